#include <nanobind/nanobind.h>

#include <array>
#include <list>
#include <map>
#include <memory>
#include <stdexcept>

namespace nb = nanobind;
using namespace nb::literals;

// A buffer of samples, which counts its kind.
struct Clip {
    static inline int alive = 0;

    Clip() { ++alive; }
    Clip(const Clip &other) : Clip() { samples = other.samples; }
    ~Clip() { --alive; }

    std::array<float, 4000> samples = {};
};

// nb::cast takes a pointer for a loan, unless it is told otherwise.
nb::object record_leaky() {
    return nb::cast(new Clip);
}

nb::object record() {
    return nb::cast(new Clip, nb::rv_policy::take_ownership);
}

float measure(const Clip *channels, int channel) {
    if (channel < 0 || channel > 1)
        throw std::invalid_argument("there are two channels");
    return channels[channel].samples[0];
}

float peak_leaky(int channel) {
    Clip *channels = new Clip[2];
    const float result = measure(channels, channel);
    delete[] channels;
    return result;
}

float peak(int channel) {
    const auto channels = std::make_unique<Clip[]>(2);
    return measure(channels.get(), channel);
}

struct Mixer {
    float render_leaky(int ticket) { return scratch[ticket].samples[0]; }

    float render(int) {
        const auto buffer = std::make_unique<Clip>();
        return buffer->samples[0];
    }

    std::map<int, Clip> scratch;
};

struct Playlist {
    std::list<Clip> clips;
};

NB_MODULE(growing_memory, m) {
    m.doc() = "Three ways for a loop to take more and more memory.";

    nb::class_<Clip>(m, "Clip", "A buffer of samples.")
        .def_static("alive", [] { return Clip::alive; }, "Count the clips in C++.");

    m.def("record_leaky", record_leaky, "Make a clip that nobody deletes.");
    m.def("record", record, "Make a clip that Python owns.");
    m.def("peak_leaky", peak_leaky, "channel"_a, "Measure. An error loses two clips.");
    m.def("peak", peak, "channel"_a, "Measure channel 0 or 1.");

    nb::class_<Mixer>(m, "Mixer", "Renders into a scratch buffer.")
        .def(nb::init<>())
        .def("render_leaky", &Mixer::render_leaky, "ticket"_a, "Keep the buffer.")
        .def("render", &Mixer::render, "ticket"_a, "Drop the buffer.");

    nb::class_<Playlist>(m, "Playlist", "Collects clips on purpose.")
        .def(nb::init<>())
        .def(
            "add", [](Playlist &self) { self.clips.emplace_back(); }, "Add a clip.")
        .def("__len__", [](const Playlist &self) { return self.clips.size(); });
}
