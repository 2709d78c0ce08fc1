#include <bindlab/ownership.h>
#include <nanobind/nanobind.h>
#include <nanobind/stl/shared_ptr.h>

#include <memory>

namespace nb = nanobind;
using namespace nb::literals;

struct Ticket {
    static inline int alive = 0;

    explicit Ticket(int given) : number(given) { ++alive; }
    Ticket(const Ticket &) = delete;
    ~Ticket() { --alive; }

    int number;
};

// Gives its ticket away.
struct Desk {
    explicit Desk(int number) : ticket(new Ticket(number)) {}
    Ticket *take() { return ticket.release(); }

    std::unique_ptr<Ticket> ticket;
};

// Shares its ticket.
struct Board {
    explicit Board(int number) : ticket(std::make_shared<Ticket>(number)) {}

    std::shared_ptr<Ticket> ticket;
};

NB_MODULE(dropped_ownership, m) {
    m.doc() = "Handing over an object that already has a wrapper.";

    nb::class_<Ticket>(m, "Ticket", "A numbered ticket.")
        .def_ro("number", &Ticket::number, "Its number.")
        .def_static("alive", [] { return Ticket::alive; }, "Count the tickets in C++.");

    nb::class_<Desk>(m, "Desk", "Holds one ticket, until it is taken.")
        .def(nb::init<int>(), "number"_a)
        .def(
            "peek", [](Desk &desk) { return desk.ticket.get(); },
            nb::rv_policy::reference, "Borrow the ticket.")
        .def("take_unsafe", &Desk::take, nb::rv_policy::take_ownership,
             "Take the ticket. It leaks if it is borrowed.")
        .def(
            "take", [](Desk &desk) { return bindlab::owned(desk.take()); },
            "Take the ticket.");

    nb::class_<Board>(m, "Board", "Shares one ticket.")
        .def(nb::init<int>(), "number"_a)
        .def(
            "peek", [](Board &board) { return board.ticket.get(); },
            nb::rv_policy::reference, "Borrow the ticket.")
        .def(
            "share_unsafe", [](Board &board) { return board.ticket; },
            "Share the ticket. There is no share if it is borrowed.")
        .def(
            "share", [](Board &board) { return bindlab::owned(board.ticket); },
            "Share the ticket.");
}
