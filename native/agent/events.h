// Tells bindlab what happens in a process, by lines in a file that all the processes of
// one command share. The file is opened for each line, so the program never sees it
// open.
#pragma once

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <unistd.h>

#include "own_memory.h"

namespace agent {

// Builds a path or a line with no allocation, as a signal's handler has to.
template <size_t capacity> struct TextOf {
    char characters[capacity] = {};
    size_t length = 0;

    TextOf &operator<<(const char *more) {
        while (*more && length < sizeof characters - 2)
            characters[length++] = *more++;
        characters[length] = 0;
        return *this;
    }

    TextOf &operator<<(long number) {
        if (number >= 10)
            *this << number / 10;
        const char digit[] = {char('0' + number % 10), 0};
        return *this << digit;
    }
};

using Text = TextOf<PATH_MAX>;

// The folder of this run, and the process of bindlab that watches the folder.
inline Text run_folder, events_path;
inline pid_t watcher;
// A child of vfork shares the agent's variables, and is told apart by its ID.
inline pid_t own_process;

inline Text path_of(const char *name) {
    return Text() << run_folder.characters << "/" << name;
}

// src/node/native/agent/events.ts reads the lines.
template <typename Line> void send_line(Line &line) {
    const int earlier_error = errno;
    std::replace(line.characters, line.characters + line.length, '\n', ' ');
    line.characters[line.length++] = '\n';
    const int file = open(events_path.characters, O_WRONLY | O_APPEND | O_CLOEXEC);
    if (file >= 0) {
        [[maybe_unused]] const ssize_t written =
            write(file, line.characters, line.length);
        close(file);
    }
    errno = earlier_error;
}

inline void announce(const char *event, const char *detail = "") {
    send_line(Text() << long(getpid()) << " " << event << " " << detail);
}

} // namespace agent
