// The part of the probe that knows nanobind's internals, as one translation unit. It is
// compiled against the release that it is linked with.
#include "questions.cpp"

#include "calls.cpp"
