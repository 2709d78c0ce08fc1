import { join } from "node:path";
import { build } from "../../api/index.ts";
import { ROOT } from "../../node/folders.ts";
import { downloadWheels, PACKAGES, sdistOf } from "./inputs.ts";

/** NumPy as bindlab builds it, for the proof. A later run finds its build folder up to date, or skips
 * this if `BINDLAB_PACKAGES` names its result. */
export default async function buildNumpy() {
  if (process.env.BINDLAB_PACKAGES === PACKAGES) return;
  downloadWheels("wheels.txt", PACKAGES);
  console.log("Building NumPy");
  const result = await build(sdistOf("numpy 2.4.6"), {
    compiler: "clang",
    // Without optimisation it builds in a third of the time.
    configSettings: { "setup-args": ["-Dblas=none", "-Dlapack=none", "-Doptimization=0"] },
    out: PACKAGES,
    env: { BINDLAB_CACHE: join(ROOT, "build/test-cache") },
  });
  if (!result.ok) throw new Error(result.log);
  process.env.BINDLAB_PACKAGES = PACKAGES;
}
