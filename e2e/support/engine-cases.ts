/** What each engine's test builds and runs, in place of the hello lesson's files. */
export const MODULE = `#include <nanobind/nanobind.h>
#include <cassert>
namespace nb = nanobind;
struct Box { nb::object item; };
int add(int a, int b) { return a * b; }
int peek(size_t at) { return *(int *)at; }
void check(int x) { assert(x == 2); }
int divide(int by) { return 4 / by; }
NB_MODULE(hello, m) {
    m.def("add", add).def("peek", peek).def("check", check).def("divide", divide);
    nb::class_<Box>(m, "Box").def(nb::init<>()).def_rw("item", &Box::item);
}
`;

export const LEAK = "import hello; box = hello.Box(); box.item = box; hello.add(2**30, 4)";
export const LEAK_FINDING =
  /overflows int.*return a \* b.*happened at hello\.cpp:\d.*hello\.Box is in a cycle through its C\+\+ member item.*hello\.cpp:\d/s;
