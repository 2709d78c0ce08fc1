"""Runs a command, then prints the peak resident bytes of its largest process."""

import resource
import subprocess
import sys

status = subprocess.call(sys.argv[1:])
peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
# macOS counts in bytes, and Linux in KiB.
print(f"\n{peak if sys.platform == 'darwin' else peak * 1024}")
sys.exit(status)
