#pragma once

#include <cstddef>

// Declares `real_NAME`, and begins the definition of what the linker calls in its
// place. The SDK derives the linker's --wrap options from these definitions.
// `real_NAME` exists only if something calls the symbol itself, so one of these must
// not call another's `wrap_NAME`.
#define BINDLAB_WRAP(result, name, symbol, parameters)                                 \
    result real_##name parameters asm("__real_" symbol);                               \
    result wrap_##name parameters asm("__wrap_" symbol);                               \
    result wrap_##name parameters

// The linker crashes on a wrapped function whose address is taken, but which no object
// calls directly. This defines such a call, which nothing reaches.
#define BINDLAB_CALL_DIRECTLY(function)                                                \
    void call_##function(size_t word) {                                                \
        bindlab_probe::call_with(function, word);                                      \
    }

namespace bindlab_probe {

template <typename Result, typename... Parameters>
[[gnu::always_inline]] inline void call_with(Result (*function)(Parameters...),
                                             size_t word) {
    [[maybe_unused]] volatile Result result = function((Parameters)word...);
}

template <typename Result, typename... Parameters>
[[gnu::always_inline]] inline void call_with(Result (*function)(Parameters..., ...),
                                             size_t word) {
    [[maybe_unused]] volatile Result result = function((Parameters)word...);
}

} // namespace bindlab_probe
