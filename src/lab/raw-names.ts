import { decodeText, splitLines } from "../base/text.ts";
import { readZip } from "../base/zip.ts";
import type { Wheel } from "../toolchain/wheel.ts";

const FUNCTION = /^\s*def (\w+)\(/;
// nanobind's generator quotes such a name, and python/_bindlab/pybind11_stubs.py adds a remark.
const RAW_NAME = /(?::|->) "([^"]{0,300}?::[^"]{0,300})"| {2}# C\+\+: (.+)$/;

/** One warning for each C++ type that a wheel's stubs have no Python name for. */
export function rawNameWarnings({ bytes, name }: Wheel): string[] {
  const warnings = new Map<string, string>();
  for (const [path, stub] of readZip(bytes, name, (path) => path.endsWith(".pyi"))) {
    for (const line of splitLines(decodeText(stub))) {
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
