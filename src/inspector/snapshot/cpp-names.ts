/** The names of C++ types, as debug information and the demangler give them. */

/** Those of libc++ and of libstdc++. */
export const INLINE_NAMESPACES = ["__2", "__cxx11"];

const UNWRITTEN_SCOPES = new RegExp(`\\b(${INLINE_NAMESPACES.join("|")})::|\\(anonymous namespace\\)::`, "g");

/** Without inline namespaces, and without the scopes that DWARF and the demangler spell differently. */
export const tidyName = (name: string): string =>
  name.replace(UNWRITTEN_SCOPES, "").replace(/^.*\)( const)?::/, "");

export const templateName = (name: string): string => name.replace(/<.*/, "");

/** The same for every spelling of one type. GCC's debug information writes `long unsigned int`. */
export const keyOf = (name: string): string =>
  tidyName(name)
    .replace(/\b((?:long |short )+)(unsigned )?int\b/g, "$2$1")
    .replace(/ |(?<=\d)[ul]+\b/gi, "");

/** Finds a bound class by its C++ name. */
export class ClassIndex<Class extends { cppName: string }> {
  private readonly byKey = new Map<string, Class | undefined>();

  constructor(classes: Class[] = []) {
    for (const each of classes) this.add(each);
  }

  /** Private classes of two sources can share a name, and then neither is found. */
  add(added: Class): void {
    const key = keyOf(added.cppName);
    this.byKey.set(key, this.byKey.has(key) ? undefined : added);
  }

  find(cppName: string): Class | undefined {
    return this.byKey.get(keyOf(cppName));
  }
}
