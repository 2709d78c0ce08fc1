import { realpathSync } from "node:fs";
import { dirname, join } from "node:path";
import type { Search } from "./native-tools.ts";
import { ask, isProgram, programsOnPath } from "./programs.ts";
import { fetchedClang } from "./ziglang.ts";

/** The one that bindlab is tested with, and that its WebAssembly Clang is. */
export const KNOWN_CLANG = 22;
// Emscripten 5.0 itself comes with 23. Older ones lack flags that the ABI needs, or are too old for its libc++.
const FITTING = [KNOWN_CLANG, 23];

export const INSTALL_CLANG = `Install Clang ${KNOWN_CLANG} and its wasm-ld (Debian and Ubuntu: clang-${KNOWN_CLANG} and lld-${KNOWN_CLANG})`;

const majorOf = (version: string): number => Number.parseInt(version, 10);
const suffixOf = (program: string): number => Number(/-(\d+)$/.exec(program)?.[1]);

/** Those named for a version that fits come first, so that the usual search starts only one program. */
function candidates(name: string, wanted: number[]): string[] {
  const rank = (program: string) =>
    wanted.includes(suffixOf(program)) ? wanted.indexOf(suffixOf(program)) : suffixOf(program) ? 3 : 2;
  const programs = programsOnPath(new RegExp(`^${name}(-\\d+)?$`)).sort((a, b) => rank(a) - rank(b));
  return programs.filter(
    (program, index) =>
      programs.findIndex((other) => realpathSync(other) === realpathSync(program)) === index,
  );
}

/** Of the same version, because it has to read that Clang's bitcode. */
function findLinker(compiler: string, major: number): { linker: string; banner: string } | undefined {
  const beside = join(dirname(realpathSync(compiler)), "wasm-ld");
  for (const linker of [...[beside].filter(isProgram), ...candidates("wasm-ld", [major])]) {
    const banner = ask(linker, ["--version"]).log;
    if (majorOf(/LLD (\d+)/.exec(banner)?.[1] ?? "") === major) return { linker, banner };
  }
  return undefined;
}

function examine(compiler: string, wanted: number[]): Search {
  const refuse = (why: string): Search => ({ ok: false, reason: `${compiler} ${why}` });
  const { log } = ask(compiler, ["--print-targets", "-v"]);
  const [banner = "", apple, version] = /^(Apple )?.*clang version (\d[\d.]*).*/m.exec(log) ?? [];
  if (!version) return refuse("does not say which Clang it is");
  if (apple) return refuse("is Apple's, which cannot compile to WebAssembly");
  if (!wanted.includes(majorOf(version)))
    return refuse(`is Clang ${version}, and Pyodide's ABI needs Clang ${wanted.join(" or ")}`);
  if (!log.includes("wasm32")) return refuse("was built without the wasm32 target");
  const found = findLinker(compiler, majorOf(version));
  if (!found) return refuse(`has no wasm-ld ${majorOf(version)} beside it or on PATH`);
  return {
    ok: true,
    kind: "clang",
    version,
    banner: `${banner}\n${found.banner}`,
    compiler,
    linker: found.linker,
  };
}

/** One that is installed comes before one that has been fetched into the cache. */
function* places(wanted: number[], cache: string | undefined): Generator<string> {
  yield* candidates("clang", wanted);
  const fetched = cache && fetchedClang(cache);
  if (fetched) yield fetched;
}

export function findClang({ wanted = FITTING, cache }: { wanted?: number[]; cache?: string } = {}): Search {
  const reasons: string[] = [];
  for (const compiler of places(wanted, cache)) {
    const search = examine(compiler, wanted);
    if (search.ok) return search;
    reasons.push(search.reason);
  }
  return { ok: false, reason: `${reasons.join("; ") || "there is no clang on PATH"}. ${INSTALL_CLANG}.` };
}
