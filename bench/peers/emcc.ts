import { readFileSync } from "node:fs";
import { basename, join } from "node:path";
import { unpackSysroot } from "../../src/node/compilers/sysroot-folder.ts";
import { openSdk } from "../../src/node/host/node-host.ts";
import { memoized } from "../../src/sdk/memo.ts";
import { provideEmsdk } from "../../src/testing/helpers/emsdk.ts";
import { EMCC_FLAGS } from "../../src/toolchain/flags.ts";
import { inSysroot } from "../../src/toolchain/sysroot.ts";
import type { Bench } from "../support/bench.ts";
import { CACHE, execute } from "../support/programs.ts";
import { unpackNanobind } from "./nanobind.ts";

// As both bindlab and a plain `emcc -O2` leave the source.
const WITH_ASSERTIONS = ["-UNDEBUG"];

/** The extension that Emscripten's own driver compiles, links and optimises from a source named after its module. */
export async function buildWithEmcc(bench: Bench, source: string): Promise<Uint8Array> {
  const sdk = openSdk();
  const inputs = [readFileSync(source), sdk.manifest.versions, EMCC_FLAGS, WITH_ASSERTIONS];
  return memoized("Building with emcc", inputs, async () => {
    const folder = bench.temporaryFolder();
    const at = (name: string) => join(folder, name);
    const nanobind = await unpackNanobind(folder);
    const emcc = [join(provideEmsdk(), "upstream/emscripten/emcc"), "-O2", ...EMCC_FLAGS];
    const python = inSysroot("python", await unpackSysroot(sdk, CACHE));
    const compile = [...emcc, ...nanobind.flags, `-isystem${python}`, "-x", "c++", "-c"];
    await Promise.all([
      execute([...compile, ...nanobind.library, "-o", at("nanobind.o")]),
      execute([...compile, ...WITH_ASSERTIONS, source, "-o", at("module.o")]),
    ]);
    const exported = `-sEXPORTED_FUNCTIONS=_PyInit_${basename(source, ".cpp")}`;
    await execute([...emcc, exported, at("module.o"), at("nanobind.o"), "-o", at("module.wasm")]);
    return readFileSync(at("module.wasm"));
  });
}
