# CMake has no file for this platform before 4.2. The rest is in rules.cmake.
set(UNIX 1)
