/** What the inspector costs, beside what AddressSanitizer costs natively. Arguments choose the rows. */

import { parseArgs } from "node:util";
import downloadNumpy from "../../src/testing/proof/download-numpy.ts";
import { CONTOURPY, EARCUT, NANOBIND_3, PYTOML11, SOXR } from "../../src/testing/proof/libraries.ts";
import { measureLibrary, measurePeak } from "./library.ts";
import type { Options } from "./measure.ts";
import { measureScript, SCRIPT_NAMES } from "./script.ts";
import { print, printHeading, type Row } from "./table.ts";

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { rounds: { type: "string", default: "5" }, "no-native": { type: "boolean" } },
});
const options: Options = { rounds: Number(values.rounds), native: !values["no-native"] };

const LIBRARIES: Record<string, () => Promise<Row[]>> = {
  "mapbox-earcut": () => measureLibrary("mapbox-earcut 2.1.0", EARCUT, options),
  pytoml11: () => measureLibrary("pytoml11 0.0.5", PYTOML11, options),
  contourpy: () => measureLibrary("contourpy 1.3.3", CONTOURPY, options),
  soxr: () => measureLibrary("soxr 1.2.0", SOXR, options),
  nanobind: () => measurePeak("nanobind 3.1.0", NANOBIND_3, options),
};

const names = [...SCRIPT_NAMES, ...Object.keys(LIBRARIES)];
if (positionals.some((name) => !names.includes(name)) || !(options.rounds >= 1)) {
  console.error(`Usage: npm run bench:inspector -- [--rounds N] [--no-native] [${names.join(" | ")}]...`);
  process.exit(2);
}
const isChosen = (name: string): boolean => positionals.length === 0 || positionals.includes(name);

printHeading();
for (const name of SCRIPT_NAMES.filter(isChosen)) (await measureScript(name, options)).forEach(print);
const libraries = Object.entries(LIBRARIES).filter(([name]) => isChosen(name));
if (libraries.length > 0) downloadNumpy();
for (const [, measure] of libraries) (await measure()).forEach(print);
