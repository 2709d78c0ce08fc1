// Clang is asked what may follow at each marked point. That gives the editor's
// completions for exactly the pinned nanobind.
#include <nanobind/nanobind.h>

#include <nanobind/eval.h>
#include <nanobind/make_iterator.h>
#include <nanobind/ndarray.h>
#include <nanobind/operators.h>
#include <nanobind/stl/bind_map.h>
#include <nanobind/stl/bind_vector.h>
#include <nanobind/typing.h>

namespace nb = nanobind;

struct T {};
enum class E {};

// One request then covers the members of all these types.
struct Members : nb::module_,
                 nb::class_<T>,
                 nb::enum_<E>,
                 nb::arg,
                 nb::list,
                 nb::dict,
                 nb::str,
                 nb::ndarray<> {};

void complete(Members &members) {
    nb::/*names*/ none();
    (void)nb::rv_policy::/*policies*/ copy;
    members./*members*/ def_submodule("");
}
