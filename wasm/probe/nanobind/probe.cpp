// The part of the probe that knows nanobind's internals, as one translation unit. It is
// compiled against the release that it is linked with, and does not compile or link
// with one whose internals have changed. A library's own build compiles it together
// with one of nanobind's sources, and so with the same options.
#ifdef BINDLAB_NANOBIND_SOURCE
#include BINDLAB_NANOBIND_SOURCE
#endif

#include <nanobind/nanobind.h>

#if NB_VERSION_MAJOR * 1000 + NB_VERSION_MINOR < 2002
#error "the inspector needs nanobind 2.2 or later"
#else

#include <nb_internals.h>

#include "questions.cpp"

#include "calls.cpp"

#if NB_VERSION_MAJOR == 2
#include "hooks_2.cpp"
#else
#include "hooks_3.cpp"
#endif

#endif
