import type { BindingLibrary } from "../capture/pyodide/bindings/binding-library.ts";
import { listed } from "./article.ts";

export interface Loaded {
  name: string;
  /** Nothing if the probe saw no binding library at work in it. */
  library: Pick<BindingLibrary, "name" | "cleansUp"> | undefined;
}

/** `some` is what can be told after a crash. */
export type Leaks = "all" | "some" | "none";

const LEAKS: Record<Leaks, { checked: string; unchecked: string[] }> = {
  all: { checked: "leaks and dangling pointers", unchecked: [] },
  some: {
    checked: "cycles, statics and dangling pointers",
    unchecked: ["other leaks, since Python did not exit"],
  },
  none: { checked: "dangling pointers", unchecked: ["leaks, since Python did not exit"] },
};

/** One line on what a run looked at, and what it did not. */
export function describeCoverage(declared: string[], loaded: Loaded[], leaks: Leaks): string {
  const bound = loaded.flatMap(({ name, library }) => (library ? `${name} (${library.name})` : []));
  const unbound = loaded.flatMap(({ name, library }) => (library ? [] : name));
  const absent = declared.filter((name) => !loaded.some((module) => module.name === name));
  const about = (names: string[], phrase: (names: string) => string) =>
    names.length > 0 ? [phrase(listed(names))] : [];
  const checked = [
    ...about(bound, (names) => `${LEAKS[leaks].checked} in ${names}`),
    ...(bound.length > 0 ? ["memory errors, undefined behaviour and wrong bindings there"] : []),
    ...about(
      unbound,
      (names) => `memory errors, undefined behaviour and uses of freed C++ memory in ${names}`,
    ),
  ];
  const unchecked = [
    ...about(absent, (names) => `${names}, which the run did not import`),
    ...about(unbound, (names) => `leaks and wrappers in ${names}, where no binding library was seen`),
    ...(bound.length > 0 ? LEAKS[leaks].unchecked : []),
    ...about(
      loaded.flatMap(({ library }) => (library && !library.cleansUp ? library.name : [])),
      (names) => `what only classes and functions keep, since ${names} never frees those`,
    ),
    "code that did not run",
    "other packages' compiled code",
    "never-written values whose use is not certain",
    "C++ memory that is merely never freed",
  ];
  return `Checked: ${checked.join("; ") || "nothing"}. Not checked: ${unchecked.join("; ")}.`;
}
