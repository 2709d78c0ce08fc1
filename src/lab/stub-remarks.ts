/** What the generators have remarked in a wheel's stubs, as warnings. */

import type { Files } from "../base/files.ts";
import { decodeText, splitLines } from "../base/text.ts";

const FUNCTION = /^\s*def (\w+)\(/;
// nanobind's generator quotes such a name, and python/_bindlab/pybind11_stubs.py adds a remark.
const RAW_NAME = /(?::|->) "([^"]{0,300}?::[^"]{0,300})"| {2}# C\+\+: (.+)$/;
// python/_bindlab/stub_syntax.py adds this remark.
const LEFT_OUT = / {2}# Not valid Python: (.+)$/;

/** One warning for each C++ type that has no Python name, and for each declaration that had to be left out. */
export function stubWarnings(stubs: Files): string[] {
  const warnings = new Map<string, string>();
  for (const [path, stub] of stubs) {
    for (const line of splitLines(decodeText(stub))) {
      const leftOut = LEFT_OUT.exec(line)?.[1];
      if (leftOut)
        warnings.set(path + line, `${path} leaves this out, because it is not valid Python: ${leftOut}`);
      const bound = FUNCTION.exec(line)?.[1];
      const type = bound && RAW_NAME.exec(line)?.slice(1).find(Boolean);
      if (!type || warnings.has(type)) continue;
      warnings.set(
        type,
        `${path} has no Python name for the C++ type ${type}, because that was not bound by the time ${bound} was. Bind the type before the functions that use it.`,
      );
    }
  }
  return [...warnings.values()];
}
