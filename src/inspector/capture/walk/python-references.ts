/** How each capture names a reference between two Python objects. */

/** A dictionary's key is cut to this many characters where it names a reference. */
export const LONGEST_KEY = 60;

/** `globals` and `builtins` are those of the object that has the reference, if that object is a function. */
export function namespaceRoleOf(
  target: number,
  name: string | undefined,
  globals: number | undefined,
  builtins: number | undefined,
): "builtins" | "globals" | undefined {
  if (target === builtins || name === "__builtins__") return "builtins";
  return target === globals ? "globals" : undefined;
}
