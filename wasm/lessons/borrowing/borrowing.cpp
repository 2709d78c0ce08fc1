#include <bindlab/references.h>
#include <nanobind/make_iterator.h>
#include <nanobind/nanobind.h>
#include <nanobind/stl/vector.h>

#include <array>

namespace nb = nanobind;
using namespace nb::literals;

struct Seat {
    bool taken = false;
};

struct Carriage {
    std::array<Seat, 3> seats;
};

struct Train {
    static inline int alive = 0;
    Train() { ++alive; }
    Train(const Train &) = delete;
    ~Train() { --alive; }

    Carriage front, rear;
};

// A value of its own, with a pointer into a train.
struct Ticket {
    Seat *seat;
};

static Seat &seat_in(int number, Train &train) {
    return train.rear.seats.at(number);
}

static std::vector<Ticket> tickets_for(Train &train) {
    std::vector<Ticket> tickets;
    for (Seat &seat : train.rear.seats)
        tickets.push_back({&seat});
    return tickets;
}

NB_MODULE(borrowing, m) {
    m.doc() = "References into an object that keep it alive.";

    nb::class_<Seat>(m, "Seat").def_rw("taken", &Seat::taken);

    nb::class_<Ticket>(m, "Ticket").def_prop_ro("used", [](const Ticket &ticket) {
        return ticket.seat->taken;
    });

    nb::class_<Carriage>(m, "Carriage")
        .def(
            "seat",
            [](Carriage &self, int number) -> Seat & { return self.seats.at(number); },
            "number"_a, nb::rv_policy::reference_internal)
        .def(
            "__iter__",
            [](Carriage &self) {
                return nb::make_iterator<nb::rv_policy::reference_internal>(
                    nb::type<Carriage>(), "Seats", self.seats.begin(),
                    self.seats.end());
            },
            nb::keep_alive<0, 1>());

    nb::class_<Train>(m, "Train")
        .def(nb::init<>())
        .def_ro_static("alive", &Train::alive, "How many trains exist in C++.")
        .def_rw("rear", &Train::rear)
        .def(
            "carriages",
            [](Train &self) { return std::vector{&self.front, &self.rear}; },
            nb::rv_policy::reference_internal)
        .def(
            "ticket",
            [](Train &self, int number) { return Ticket{&seat_in(number, self)}; },
            "number"_a, nb::keep_alive<0, 1>());

    m.def("seat_in", &seat_in, "number"_a, "train"_a, nb::rv_policy::reference,
          nb::keep_alive<0, 2>());
    m.def("tickets_for", &tickets_for, "train"_a, bindlab::elements_keep_alive<1>());
}
