#include <nanobind/nanobind.h>

// That release includes this header several times, and it has no guard. #import reads it once.
#if NB_VERSION_MAJOR == 2 && NB_VERSION_MINOR == 5
#import "src/nb_ft.h"
#endif

#include "src/nb_combined.cpp"
