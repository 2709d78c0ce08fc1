// Emscripten's own uses size_t before anything has declared it.
#include <stddef.h>

#include_next <sys/random.h>
