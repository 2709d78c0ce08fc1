import { join } from "node:path";
import { type BuildOptions, build } from "../../api/index.ts";
import { ROOT } from "../../node/host/folders.ts";
import { downloadWheels, PACKAGES, sdistOf } from "./inputs.ts";
import { NUMPY_SETTINGS } from "./twenty.ts";

async function provide(release: string, configSettings?: BuildOptions["configSettings"]) {
  console.log(`Building ${release}`);
  const env = { BINDLAB_CACHE: join(ROOT, "build/test-cache") };
  const result = await build(sdistOf(release), { compiler: "clang", configSettings, out: PACKAGES, env });
  if (!result.ok) throw new Error(result.log);
}

/** NumPy and cffi as bindlab builds them, for the proof. A later run finds their builds up to date, or skips
 * this if `BINDLAB_PACKAGES` names its result. */
export default async function buildNumpy() {
  if (process.env.BINDLAB_PACKAGES === PACKAGES) return;
  downloadWheels("wheels.txt", PACKAGES);
  await provide("numpy 2.4.6", NUMPY_SETTINGS);
  await provide("cffi 2.1.1");
  process.env.BINDLAB_PACKAGES = PACKAGES;
}
