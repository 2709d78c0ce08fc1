import pickle

import neighbour
import with_nanobind
import with_pybind11

for module in (with_pybind11, with_nanobind):
    histogram = module.Histogram([0, 2, 2], size=3)
    histogram.add(1, weight=5)
    print(module.__name__)
    print("    bins:", histogram.bins)
    print("    unpickled:", pickle.loads(pickle.dumps(histogram)).bins)
    memoryview(histogram)[0] = 9
    print("    written through a buffer:", histogram.bins)
    try:
        histogram.title = b"bytes"
        print("    bytes as a std::string:", repr(histogram.title))
    except TypeError:
        print("    bytes as a std::string: TypeError")

print("Module-local types")
print("    one class:", neighbour.Span is with_pybind11.Span)
print("    accepted next door:", with_pybind11.width(neighbour.Span(2, 7)))
try:
    with_nanobind.width(with_pybind11.Span(2, 7))
except TypeError:
    print("    accepted by nanobind: TypeError")
