import { join } from "node:path";
import { EMSCRIPTEN_VERSION } from "../../project/platform.ts";
import type { Search } from "./native-tools.ts";
import { ask, isProgram, programsOnPath } from "./programs.ts";

const ADVICE = `Run "emsdk install ${EMSCRIPTEN_VERSION}" and "emsdk activate ${EMSCRIPTEN_VERSION}", and set EMSDK`;

/** Emscripten promises no stable ABI. Later patch releases of Pyodide's own have kept it. */
function fits(version: string): boolean {
  const [found = [], wanted = []] = [version, EMSCRIPTEN_VERSION].map((text) => text.split(".").map(Number));
  return found[0] === wanted[0] && found[1] === wanted[1] && (found[2] ?? 0) >= (wanted[2] ?? 0);
}

export function findEmsdk(): Search {
  const refuse = (why: string): Search => ({ ok: false, reason: `${why}. ${ADVICE}.` });
  const { EMSDK } = process.env;
  const [compiler] = [
    ...(EMSDK ? [join(EMSDK, "upstream/emscripten/emcc")].filter(isProgram) : []),
    ...programsOnPath(/^emcc$/),
  ];
  if (!compiler)
    return refuse(`there is no emcc on PATH, ${EMSDK ? `nor in ${EMSDK}` : "and EMSDK is not set"}`);

  // Unlike --version, this also names the Clang behind it.
  const { log: banner } = ask(compiler, ["-v"]);
  const version = /^emcc .*\) (\d+\.\d+\.\d+)/m.exec(banner)?.[1];
  if (!version) return refuse(`${compiler} does not start (${banner.trim().split("\n").at(-1)})`);
  if (!fits(version))
    return refuse(`${compiler} is Emscripten ${version}, and Pyodide's ABI needs ${EMSCRIPTEN_VERSION}`);
  const linker = join(/^InstalledDir: (.*)/m.exec(banner)?.[1] ?? "", "wasm-ld");
  if (!isProgram(linker)) return refuse(`${compiler} has no wasm-ld beside its Clang`);
  return { ok: true, kind: "emsdk", version, banner, compiler, linker };
}
