#pragma once

#include <nanobind/nanobind.h>

// with_gc binds this, and with_type_data derives from it.
struct Across {
    nanobind::object value;
};
