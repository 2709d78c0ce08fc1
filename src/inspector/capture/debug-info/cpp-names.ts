/** A binding library's C++ types, by the names that debug and run-time type information give them. */
export interface CppNames {
  /** Classes whose first word is a reference to a Python object. */
  objects: string[];
  /** Templates that keep an object in storage of bytes. */
  untyped: string[];
  /** What the library's arrays share, and which words of it may be references to their owners. */
  arrayHandles: { name: string; array: string; exporter: string; ownerWords: number[] }[];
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
  isGeneratedVariable(name: string, inFunction: string): boolean;
  /** For a header of the library, of which a project may hold a copy. */
  isOwnFile(path: string): boolean;
  /** As the user would write a type or a function. */
  asWritten(name: string): string;
}

export const joinNames = (all: CppNames[]): CppNames => ({
  objects: all.flatMap(({ objects }) => objects),
  untyped: all.flatMap(({ untyped }) => untyped),
  arrayHandles: all.flatMap(({ arrayHandles }) => arrayHandles),
  intrusivePointers: all.flatMap(({ intrusivePointers }) => intrusivePointers),
  harmless: all.flatMap(({ harmless }) => harmless),
  isPythonCallable: (name) => all.some((names) => names.isPythonCallable(name)),
  isOwningUnique: (name) => all.some((names) => names.isOwningUnique(name)),
  isOwningControlBlock: (name) => all.some((names) => names.isOwningControlBlock(name)),
  isGeneratedVariable: (name, inFunction) => all.some((names) => names.isGeneratedVariable(name, inFunction)),
  isOwnFile: (path) => all.some((names) => names.isOwnFile(path)),
  asWritten: (name) => all.reduce((written, names) => names.asWritten(written), name),
});
