// The questions that need CPython's internal headers, which are C only.
#pragma once

#include <bindlab_probe/host.h>

#ifdef __cplusplus
extern "C" {
#endif

// The innermost frame of the user's code, or null.
const void *bindlab_user_frame(void);

// The innermost frame of any code, or null.
const void *bindlab_top_frame(void);

// Whether the innermost frame is the import system's, as while a module is initialised.
bool bindlab_is_importing(void);

// One row: the frame's file name and its line.
void bindlab_list_place(const void *frame);

// Rows of value and name for the variables of the user's running functions. Each
// function's rows follow a row of null and its name.
void bindlab_list_locals(void);

// For a monitoring callback in Python. Rows of the values on top of the stack of the
// frame that it was called for, deepest first.
void bindlab_list_operands(int count);

// Rows of the objects that the collector lists with this one. A few are not objects.
void bindlab_list_generation(PyObject *member);

// The name of the attribute that holds `value`, if `object` keeps it inline.
PyObject *bindlab_attribute_name(PyObject *object, PyObject *value);

extern const size_t bindlab_instruction_offset;

#ifdef __cplusplus
}
#endif
