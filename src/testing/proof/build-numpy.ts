import { join } from "node:path";
import { build } from "../../api/index.ts";
import { ROOT } from "../../sdk/folders.ts";
import { downloadWheels, PACKAGES, sdistOf } from "./inputs.ts";

/** Real NumPy, for every test that imports it. A later run finds its build folder up to date. */
export default async function buildNumpy() {
  downloadWheels();
  console.log("Building NumPy");
  const result = await build(sdistOf("numpy"), {
    compiler: "clang",
    configSettings: { "setup-args": ["-Dblas=none", "-Dlapack=none"] },
    out: PACKAGES,
    env: { BINDLAB_CACHE: join(ROOT, "build/test-cache") },
  });
  if (!result.ok) throw new Error(result.log);
  process.env.BINDLAB_PACKAGES = PACKAGES;
}
