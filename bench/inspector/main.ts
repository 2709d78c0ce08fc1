/** How much slower a script, a library's build and its tests are under the inspector. Arguments choose among them. */

import downloadNumpy from "../../src/testing/proof/download-numpy.ts";
import { CONTOURPY, EARCUT, PYTOML11, SOXR } from "../../src/testing/proof/libraries.ts";
import { measureLibrary } from "./library.ts";
import { measureScript } from "./script.ts";
import { print, printHeading } from "./table.ts";

const LIBRARIES = { "mapbox-earcut": EARCUT, pytoml11: PYTOML11, contourpy: CONTOURPY, soxr: SOXR };

const chosen = process.argv.slice(2);
const isChosen = (name: string): boolean => chosen.length === 0 || chosen.includes(name);

printHeading();
if (isChosen("script")) measureScript().forEach(print);
downloadNumpy();
for (const [name, suite] of Object.entries(LIBRARIES))
  if (isChosen(name)) (await measureLibrary(name, suite)).forEach(print);
