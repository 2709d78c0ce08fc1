// A build for the inspector finds this before libc++'s own header. It tells the probe
// which blocks may be a string's.
#pragma once
#pragma clang system_header

#include <__new/allocate.h>

extern "C" __attribute__((visibility("hidden"))) void bindlab_expect_text();

_LIBCPP_BEGIN_NAMESPACE_STD

template <class Element, class Count>
__attribute__((always_inline, nodebug)) inline Element *bindlab_allocate(Count count) {
    if (__is_same(Element, char) || __is_same(Element, wchar_t))
        bindlab_expect_text();
    return std::__libcpp_allocate<Element>(count);
}

_LIBCPP_END_NAMESPACE_STD

#define __libcpp_allocate bindlab_allocate
#include_next <__memory/allocator.h>
#undef __libcpp_allocate
