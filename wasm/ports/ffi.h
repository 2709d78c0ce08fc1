// Declares the libffi that is linked into Pyodide. Its own header is generated, and no
// package has it for wasm32.
#pragma once

#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

// The oldest release with this interface for WebAssembly.
#define FFI_VERSION_STRING "3.4.4"
#define FFI_CLOSURES 1
#define FFI_TRAMPOLINE_SIZE 4
#define FFI_SIZEOF_ARG 4
#define FFI_FN(function) ((void (*)(void))(function))

#define FFI_TYPE_VOID 0
#define FFI_TYPE_INT 1
#define FFI_TYPE_FLOAT 2
#define FFI_TYPE_DOUBLE 3
#define FFI_TYPE_LONGDOUBLE 4
#define FFI_TYPE_UINT8 5
#define FFI_TYPE_SINT8 6
#define FFI_TYPE_UINT16 7
#define FFI_TYPE_SINT16 8
#define FFI_TYPE_UINT32 9
#define FFI_TYPE_SINT32 10
#define FFI_TYPE_UINT64 11
#define FFI_TYPE_SINT64 12
#define FFI_TYPE_STRUCT 13
#define FFI_TYPE_POINTER 14
#define FFI_TYPE_COMPLEX 15

typedef unsigned long ffi_arg;
typedef long ffi_sarg;

typedef enum { FFI_OK, FFI_BAD_TYPEDEF, FFI_BAD_ABI, FFI_BAD_ARGTYPE } ffi_status;

typedef enum ffi_abi {
    FFI_FIRST_ABI,
    FFI_WASM32,
    FFI_WASM32_EMSCRIPTEN,
    FFI_LAST_ABI,
    FFI_DEFAULT_ABI = FFI_WASM32_EMSCRIPTEN
} ffi_abi;

typedef struct _ffi_type {
    size_t size;
    unsigned short alignment, type;
    struct _ffi_type **elements;
} ffi_type;

typedef struct {
    ffi_abi abi;
    unsigned nargs;
    ffi_type **arg_types, *rtype;
    unsigned bytes, flags, nfixedargs;
} ffi_cif;

typedef struct __attribute__((aligned(8))) {
    void *ftramp;
    ffi_cif *cif;
    void (*fun)(ffi_cif *, void *result, void **arguments, void *user_data);
    void *user_data;
} ffi_closure;

extern ffi_type ffi_type_void, ffi_type_pointer, ffi_type_float, ffi_type_double,
    ffi_type_longdouble;
extern ffi_type ffi_type_uint8, ffi_type_uint16, ffi_type_uint32, ffi_type_uint64;
extern ffi_type ffi_type_sint8, ffi_type_sint16, ffi_type_sint32, ffi_type_sint64;

#define ffi_type_uchar ffi_type_uint8
#define ffi_type_schar ffi_type_sint8
#define ffi_type_ushort ffi_type_uint16
#define ffi_type_sshort ffi_type_sint16
#define ffi_type_uint ffi_type_uint32
#define ffi_type_sint ffi_type_sint32
#define ffi_type_ulong ffi_type_uint32
#define ffi_type_slong ffi_type_sint32

ffi_status ffi_prep_cif(ffi_cif *, ffi_abi, unsigned count, ffi_type *result,
                        ffi_type **arguments);
ffi_status ffi_prep_cif_var(ffi_cif *, ffi_abi, unsigned fixed, unsigned count,
                            ffi_type *result, ffi_type **arguments);
ffi_status ffi_get_struct_offsets(ffi_abi, ffi_type *, size_t *offsets);
void ffi_call(ffi_cif *, void (*function)(void), void *result, void **arguments);

void *ffi_closure_alloc(size_t size, void **code);
void ffi_closure_free(void *closure);
ffi_status ffi_prep_closure(ffi_closure *, ffi_cif *,
                            void (*)(ffi_cif *, void *, void **, void *),
                            void *user_data);
ffi_status ffi_prep_closure_loc(ffi_closure *, ffi_cif *,
                                void (*)(ffi_cif *, void *, void **, void *),
                                void *user_data, void *code);

#ifdef __cplusplus
}
#endif
