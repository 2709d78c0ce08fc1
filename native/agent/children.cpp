// Hides the two variables that load the agent from a Python program, and gives them
// back to each child of the program that runs Python. Other children never get them.
#include <alloca.h>
#include <spawn.h>
#include <stdlib.h>

#include "events.h"

namespace agent {

// Its value is the ID of bindlab's process, a colon and the folder of the run.
constexpr char own_variable[] = "BINDLAB_AGENT", preload[] = "LD_PRELOAD";

static Text own_setting, own_path;

static void hide_variables() {
    own_setting << own_variable << "=" << getenv(own_variable);
    unsetenv(own_variable);
    Dl_info own_file;
    const char *list = getenv(preload);
    if (!list || !dladdr(&own_path, &own_file))
        return;
    own_path << own_file.dli_fname;
    const char *start = strstr(list, own_path.characters);
    if (!start)
        return;
    const char *after = start + own_path.length;
    if (start == list && !*after)
        return void(unsetenv(preload));
    char *others = static_cast<char *>(alloca(strlen(list)));
    strcpy(static_cast<char *>(mempcpy(others, list, start - list)),
           after + (*after == ':'));
    setenv(preload, others, true);
}

static const char *base_name(const char *path) {
    const char *slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}

// True for Python itself, for a script of Python's, and for a shell that is to run one.
static bool runs_python(const char *path, char *const *arguments) {
    const char *name = base_name(path);
    if (starts_with(name, "python"))
        return true;
    for (const char *shell : {"sh", "bash", "dash", "env"})
        for (char *const *each = arguments; strcmp(name, shell) == 0 && *each; ++each)
            if (strstr(*each, "python"))
                return true;
    char start[256] = "";
    const int file = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    if (file < 0)
        return false;
    const bool is_script =
        pread(file, start, sizeof start - 1, 0) > 0 && starts_with(start, "#!");
    close(file);
    return is_script && strstr(start, "python");
}

// May run in a child of vfork, so it allocates only on the stack.
template <typename Start>
static int with_agent(const char *path, char *const *arguments, char *const *variables,
                      Start start) {
    if (!own_path.length || !variables || !arguments || !runs_python(path, arguments) ||
        access(run_folder.characters, F_OK))
        return start(variables);
    size_t count = 0;
    while (variables[count])
        ++count;
    char **all = static_cast<char **>(alloca((count + 3) * sizeof(char *))),
         **end = all;
    Text list;
    list << preload << "=" << own_path.characters;
    for (char *const *each = variables; *each; ++each) {
        // The child may be bindlab's own, in a run of its own.
        if (starts_with(*each, own_variable) && (*each)[strlen(own_variable)] == '=')
            return start(variables);
        if (starts_with(*each, preload) && (*each)[strlen(preload)] == '=')
            list << ":" << *each + sizeof preload;
        else
            *end++ = *each;
    }
    *end++ = list.characters;
    *end++ = own_setting.characters;
    *end = nullptr;
    return start(all);
}

static decltype(&execve) next_execve, next_execvpe;
static decltype(&posix_spawn) next_spawn, next_spawnp;

static void find_ways_to_start() {
    find_next(next_execve, "execve");
    find_next(next_execvpe, "execvpe");
    find_next(next_spawn, "posix_spawn");
    find_next(next_spawnp, "posix_spawnp");
}

static int replace_process(decltype(&execve) &real, const char *path,
                           char *const *arguments, char *const *variables) {
    if (!real)
        find_ways_to_start();
    return with_agent(path, arguments, variables,
                      [&](char *const *given) { return real(path, arguments, given); });
}

static int spawn(decltype(&posix_spawn) &real, pid_t *child, const char *path,
                 const posix_spawn_file_actions_t *actions,
                 const posix_spawnattr_t *attributes, char *const *arguments,
                 char *const *variables) {
    if (!real)
        find_ways_to_start();
    return with_agent(path, arguments, variables, [&](char *const *given) {
        return real(child, path, actions, attributes, arguments, given);
    });
}

} // namespace agent

EXPORTED int execve(const char *path, char *const *arguments,
                    char *const *variables) noexcept {
    return agent::replace_process(agent::next_execve, path, arguments, variables);
}

EXPORTED int execv(const char *path, char *const *arguments) noexcept {
    return agent::replace_process(agent::next_execve, path, arguments, environ);
}

EXPORTED int execvp(const char *path, char *const *arguments) noexcept {
    return agent::replace_process(agent::next_execvpe, path, arguments, environ);
}

EXPORTED int posix_spawn(pid_t *child, const char *path,
                         const posix_spawn_file_actions_t *actions,
                         const posix_spawnattr_t *attributes, char *const *arguments,
                         char *const *variables) {
    return agent::spawn(agent::next_spawn, child, path, actions, attributes, arguments,
                        variables);
}

EXPORTED int posix_spawnp(pid_t *child, const char *path,
                          const posix_spawn_file_actions_t *actions,
                          const posix_spawnattr_t *attributes, char *const *arguments,
                          char *const *variables) {
    return agent::spawn(agent::next_spawnp, child, path, actions, attributes, arguments,
                        variables);
}
