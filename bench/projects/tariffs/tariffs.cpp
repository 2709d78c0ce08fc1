#include <algorithm>
#include <optional>
#include <string>
#include <unordered_map>
#include <vector>

#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

namespace py = pybind11;

static const char *const TITLE = "Tariffs";

class Tariff {
public:
    virtual ~Tariff() = default;
    virtual double price(double kilograms) const = 0;
};

class PyTariff : public Tariff {
    double price(double kilograms) const override {
        PYBIND11_OVERRIDE_PURE(double, Tariff, price, kilograms);
    }
};

struct Shipment {
    std::string address;
    std::vector<double> parcels;

    std::optional<double> heaviest() const {
        if (parcels.empty())
            return std::nullopt;
        return *std::max_element(parcels.begin(), parcels.end());
    }
};

PYBIND11_MODULE(tariffs, m) {
    m.doc() = TITLE;
    py::class_<Tariff, PyTariff>(m, "Tariff")
        .def(py::init<>())
        .def("price", &Tariff::price, py::arg("kilograms"));
    py::class_<Shipment>(m, "Shipment")
        .def(py::init<std::string, std::vector<double>>())
        .def_readonly("address", &Shipment::address)
        .def("heaviest", &Shipment::heaviest)
        .def(py::pickle(
            [](const Shipment &s) { return py::make_tuple(s.address, s.parcels); },
            [](const py::tuple &state) {
                return Shipment{state[0].cast<std::string>(),
                                state[1].cast<std::vector<double>>()};
            }));
    m.def("bill", [](const Tariff &tariff, const std::vector<Shipment> &shipments) {
        std::unordered_map<std::string, double> sums;
        for (const Shipment &shipment : shipments)
            for (double parcel : shipment.parcels)
                sums[shipment.address] += tariff.price(parcel);
        return sums;
    });
}
