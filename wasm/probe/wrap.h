#pragma once

// Declares `real_NAME`, and begins the definition of what the linker calls in its
// place. The SDK derives the linker's --wrap options from these definitions.
#define BINDLAB_WRAP(result, name, symbol, parameters)                                 \
    result real_##name parameters asm("__real_" symbol);                               \
    result wrap_##name parameters asm("__wrap_" symbol);                               \
    result wrap_##name parameters
