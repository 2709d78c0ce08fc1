#include <bindlab/callback.h>
#include <nanobind/nanobind.h>

#include "sensor.h"

namespace nb = nanobind;
using namespace nb::literals;

using Filter = bindlab::callback<sensor_filter, SENSOR_FAILED, 3>;

NB_MODULE(c_callbacks, m) {
    m.doc() = "Python callables as C function pointers that have no context.";

    // The policies need a bool: they would take a result of 0 for a success.
    m.def(
        "add_filter",
        [](const Filter &filter) { return sensor_add_filter(filter.bare()) == 1; },
        "filter"_a, bindlab::retain_callback<1>(),
        "Add a filter. Return False if the sensor refuses it.\n\n"
        "Raises RuntimeError if no function pointer is free.");

    m.def(
        "remove_filter",
        [](const Filter &filter) { return sensor_remove_filter(filter.bare()) == 1; },
        "filter"_a, bindlab::release_callback<1>(),
        "Remove the filter that equals `filter`. Return False if none does.");

    m.def(
        "read", [](int raw) { return bindlab::call_c(sensor_read, raw); }, "raw"_a,
        "Pass `raw` through the filters. Raises what a filter raises.");
}
