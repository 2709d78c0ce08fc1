#include <bindlab/vectorize.h>
#include <nanobind/nanobind.h>

#include <cmath>
#include <stdexcept>

namespace nb = nanobind;
using namespace nb::literals;

static double wind_chill(double celsius, double km_per_hour) {
    if (km_per_hour < 0)
        throw std::domain_error("a wind speed cannot be negative");
    // The formula holds only in cold and moving air.
    if (celsius > 10 || km_per_hour < 5)
        return celsius;
    const double wind = std::pow(km_per_hour, 0.16);
    return 13.12 + 0.6215 * celsius + (0.3965 * celsius - 11.37) * wind;
}

struct Thermostat {
    bool heats(double celsius) const { return celsius < target; }

    double target;
};

NB_MODULE(vectorize, m) {
    m.doc() = "Functions of numbers, applied to arrays.";

    m.def("wind_chill", bindlab::vectorize(&wind_chill), "celsius"_a,
          "km_per_hour"_a = 20, "How cold it feels.");

    nb::class_<Thermostat>(m, "Thermostat", "Heats below a temperature.")
        .def(nb::init<double>(), "target"_a)
        .def("heats", bindlab::vectorize(&Thermostat::heats), "celsius"_a,
             "Whether the heating is on.");
}
