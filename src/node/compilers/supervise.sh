# Runs "$2"... with at most $1 KiB of memory, if that is not empty. This shell leads a process group, and all of it ends
# when the pipe on descriptor 3 closes. That happens however the command line ends, even by SIGKILL.
if [ -n "$1" ]; then
  [ "$(ulimit -d)" -le "$1" ] || ulimit -d "$1"
  ulimit -c 0
fi 2>/dev/null
shift

{
  trap '' TERM
  read -r _ <&3
  # Gently first: Ninja keeps its compilers in groups of their own, and has to end them itself.
  kill -TERM 0
  sleep 2
  kill -KILL 0
} >/dev/null 2>&1 4>&- &

# A SIGINT for the group is the program's to handle. An ignored signal would be inherited, and a trap is not.
trap : INT
"$@" 3<&-
status=$?
kill -KILL $!
wait $! 2>/dev/null
exit $status
