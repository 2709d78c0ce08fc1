#include <nanobind/nanobind.h>
#include <nanobind/stl/bind_vector.h>
#include <nanobind/stl/function.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

namespace nb = nanobind;
using namespace nb::literals;

using Titles = std::vector<std::string>;
using Ratings = std::vector<int>;

NB_MAKE_OPAQUE(Ratings)

struct Playlist {
    Titles titles;
    Ratings ratings;
};

static void add_encore(Titles &titles) {
    titles.push_back("Encore");
}

static Titles with_encore(Titles titles) {
    add_encore(titles);
    return titles;
}

static size_t ask_to_fill(const std::function<void(Titles &)> &choose) {
    Titles picks;
    choose(picks);
    return picks.size();
}

static size_t ask(const std::function<Titles()> &choose) {
    return choose().size();
}

NB_MODULE(lost_writes, m) {
    nb::bind_vector<Ratings>(m, "Ratings");
    nb::class_<Playlist>(m, "Playlist")
        .def(nb::init<>())
        .def_rw("titles", &Playlist::titles)
        .def_rw("ratings", &Playlist::ratings);

    m.def("add_encore", &add_encore, "titles"_a);
    m.def("with_encore", &with_encore, "titles"_a);
    m.def("ask_to_fill", &ask_to_fill, "choose"_a);
    m.def("ask", &ask, "choose"_a);
}
