/** What building for the inspector needs besides its flags. */

import { ProjectError } from "../base/problem.ts";
import { encodeText } from "../base/text.ts";
import type { Diagnostic } from "./diagnostics.ts";
import { inSysroot } from "./sysroot.ts";
import { definedFunctions } from "./wasm-binary.ts";

const WRAP_PREFIX = "__wrap_";

/** The linker's options for a part of the probe, as a response file. */
export function wrapsOf(object: Uint8Array): Uint8Array {
  const wrappers = definedFunctions(object).filter((symbol) => symbol.startsWith(WRAP_PREFIX));
  return encodeText(wrappers.map((symbol) => `--wrap=${symbol.slice(WRAP_PREFIX.length)}`).join("\n"));
}

const isMisfit = ({ severity, file = "", message }: Diagnostic): boolean =>
  severity === "error" &&
  (file.startsWith(inSysroot("probeSources")) ||
    /__real__ZN8nanobind|nanobind\/probe(\.o|-wraps)/.test(message));

/** For a failed build. The probe is compiled against nanobind's own internals, so that is where a change shows. */
export function checkProbeFits(diagnostics: Diagnostic[], release: string | undefined): void {
  const misfit = diagnostics.find(isMisfit);
  if (!misfit) return;
  const what = release ? `nanobind ${release}` : "this project's release of nanobind";
  const why = misfit.message.replace(/^"(.*)"$/, "$1");
  throw new ProjectError(`The inspector does not understand the internals of ${what}: ${why}`);
}
