#include <nanobind/nanobind.h>
#include <mutex>

NB_MODULE(locked, m) {
    m.def("next", [] {
        static std::mutex mutex;
        static int count;
        std::lock_guard lock(mutex);
        return ++count % 100;
    });
}
