// Clang's null checks call this. It only traps: its name at the top of the stack is
// how a crash report tells a null pointer from any other trap.
__attribute__((noreturn)) void __ubsan_handle_type_mismatch_minimal_abort(void) {
    __builtin_trap();
}
