/** A binding library's C++ types, by the names that debug and run-time type information give them. */
export interface CppNames {
  /** The class that owns a reference to a Python object. */
  object: string;
  /** Templates that point at an object which counts its own references. */
  intrusivePointers: string[];
  /** Templates and classes whose pointers own nothing and cannot dangle. */
  harmless: string[];
  /** For a `std::function`'s callable, which then begins with a reference to a Python one. */
  isPythonCallable(name: string): boolean;
  /** For a `unique_ptr` whose deleter may own a wrapper, and for a `shared_ptr`'s control block that does. */
  isOwningUnique(name: string): boolean;
  isOwningControlBlock(name: string): boolean;
  /** For a variable that the library's macros declare in the user's source. */
  isGeneratedVariable(name: string): boolean;
  /** As the user would write a type or a function. */
  asWritten(name: string): string;
}
