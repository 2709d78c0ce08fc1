#pragma once

// Declares `real_NAME`, and begins the definition of what the linker calls in its
// place. The SDK derives the linker's --wrap options from these definitions.
// `real_NAME` exists only if something calls the symbol itself, so one of these must
// not call another's `wrap_NAME`.
#define BINDLAB_WRAP(result, name, symbol, parameters)                                 \
    result real_##name parameters asm("__real_" symbol);                               \
    result wrap_##name parameters asm("__wrap_" symbol);                               \
    result wrap_##name parameters
