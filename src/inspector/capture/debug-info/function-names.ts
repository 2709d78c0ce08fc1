/** The names under which a stack shows C++ functions. */

import { MODULE_BODIES } from "../../snapshot/libraries.ts";

/** The names that macros and the compiler make up. A lambda has only that of the function around it. */
const GENERATED_NAMES: [RegExp, string][] = [
  [/^(operator\(\).*|.*(\$_\d+::(operator\(\)|__invoke)|'lambda\d*').*)/, "lambda"],
  ...MODULE_BODIES,
  [/^(__cxx_global_var_init|_GLOBAL__sub_I_|__wasm_call_ctors).*/, "a global's initialiser"],
  [/^__cxx_global_array_dtor.*/, "a global's destructor"],
];

export function readableName(name: string): string {
  const [pattern, readable = ""] = GENERATED_NAMES.find(([generated]) => generated.test(name)) ?? [];
  return pattern ? name.replace(pattern, readable) : name;
}

/** The scopes and the name at the start of a mangled name. A function of C's has its name as it is. */
export function plainName(symbol: string): string {
  if (!symbol.startsWith("_Z")) return symbol;
  const parts: string[] = [];
  let rest = symbol.replace(/^_ZZ?L?(NK?)?/, "");
  for (let length = Number.parseInt(rest, 10); length > 0; length = Number.parseInt(rest, 10)) {
    const end = String(length).length + length;
    parts.push(rest.slice(end - length, end));
    rest = symbol.startsWith("_ZN") ? rest.slice(end) : "";
  }
  if (/^D\d/.test(rest)) parts.push(`~${parts.at(-1)}`);
  return parts.filter((part) => !part.startsWith("_GLOBAL__N")).join("::");
}
