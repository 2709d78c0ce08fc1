#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>

#include <memory>

#include "clip.h"

namespace nb = nanobind;
using namespace nb::literals;

using Stereo = nb::ndarray<nb::numpy, float, nb::shape<-1, 2>>;
using Mono = nb::ndarray<nb::numpy, float, nb::ndim<1>>;
using Marks = nb::ndarray<nb::numpy, const int, nb::ndim<1>>;

static Stereo samples(Clip &clip) {
    return Stereo(clip.samples, {clip.frames, 2});
}

static Marks marks(Clip &clip) {
    return Marks(clip.marks, {clip.frames});
}

static Mono channel(size_t side, Clip &clip) {
    if (side > 1)
        throw nb::index_error("the side is 0 or 1");
    return Mono(clip.samples + side, {clip.frames}, nb::find(clip), {2});
}

// It can drop its clip while it lives, so it is the wrong owner for a view.
struct Recorder {
    std::shared_ptr<Clip> clip;

    explicit Recorder(size_t frames) { restart(frames); }
    void restart(size_t frames) { clip = std::make_shared<Clip>(frames); }
};

static Stereo recorded(Recorder &recorder) {
    using Share = std::shared_ptr<Clip>;
    nb::capsule owner(new Share(recorder.clip),
                      [](void *share) noexcept { delete static_cast<Share *>(share); });
    return Stereo(recorder.clip->samples, {recorder.clip->frames, 2}, owner);
}

NB_MODULE(array_views, m) {
    m.doc() = "A struct's pointer members as NumPy arrays, with no copy.";

    nb::class_<Clip>(m, "Clip", "Stereo sound.")
        .def(nb::init<size_t>(), "frames"_a)
        .def_ro_static("alive", &Clip::alive, "How many clips exist in C++.")
        // A property has reference_internal, which makes `self` the owner.
        .def_prop_ro("samples", &samples, "A view of the samples.")
        .def_prop_ro("marks", &marks, "A read-only view of the marks.")
        .def("snapshot", &samples, "A copy of the samples.");

    m.def("channel", &channel, "side"_a, "clip"_a, "A view of one side of `clip`.");

    nb::class_<Recorder>(m, "Recorder", "Holds one clip at a time.")
        .def(nb::init<size_t>(), "frames"_a)
        .def("restart", &Recorder::restart, "frames"_a, "Replace the clip.")
        .def_prop_ro("samples", &recorded, "A view of the current clip.",
                     nb::rv_policy::automatic);
}
