/** How long other people's libraries take to build, against `pip wheel`. Arguments name them, or say `all`. */

import { copyFileSync, mkdirSync, mkdtempSync, readdirSync, rmSync, symlinkSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, join } from "node:path";
import { parseArgs } from "node:util";
import { findPython } from "../../scripts/python.js";
import { programsOnPath } from "../../src/node/compilers/programs.ts";
import { LESSONS_FOLDER, ROOT } from "../../src/node/host/folders.ts";
import { NO_NETWORK } from "../../src/testing/helpers/no-network.ts";
import { sdistOf, ziglangFolder } from "../../src/testing/proof/inputs.ts";
import { LIBRARIES, type Library, libraryNamed, NUMPY_SETTINGS } from "../../src/testing/proof/twenty.ts";
import { bindlab, execute, timed } from "../support/programs.ts";
import { printComparison, printHeading } from "../support/table.ts";

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { repeat: { type: "string", default: "3" }, "installed-only": { type: "boolean" } },
});
const names = positionals.length > 0 ? positionals : ["bitarray", "kiwisolver", "pyminiply"];

const scratch = mkdtempSync(join(tmpdir(), "bindlab-bench-"));
process.on("exit", () => rmSync(scratch, { recursive: true, force: true }));
// The proof then finds these builds ready.
const installed = { ...NO_NETWORK, BINDLAB_CACHE: join(ROOT, "build/test-cache") };

function withoutClang(): NodeJS.ProcessEnv {
  const PATH = join(scratch, "bin");
  mkdirSync(PATH);
  const programs = new Map(
    programsOnPath(/^(?!clang|wasm-ld)/)
      .reverse()
      .map((path) => [basename(path), path]),
  );
  for (const [name, path] of programs) symlinkSync(path, join(PATH, name));
  return { ...NO_NETWORK, PATH, BINDLAB_CACHE: join(scratch, "cache"), BINDLAB_PACKAGES: ziglangFolder() };
}

function settingsOf({ release, options }: Library): string[] {
  const settings = release.startsWith("numpy ") ? NUMPY_SETTINGS : (options?.configSettings ?? {});
  return Object.entries(settings).flatMap(([key, value]) => [value].flat().map((each) => `-C${key}=${each}`));
}

const build = (library: Library, env: NodeJS.ProcessEnv): Promise<number> =>
  timed(/\.whl$/m, () =>
    bindlab(["build", sdistOf(library.release), "--out", scratch, ...settingsOf(library)], env),
  );

function buildAfresh(library: Library, env: NodeJS.ProcessEnv): Promise<number> {
  const builds = join(env.BINDLAB_CACHE ?? "", "builds");
  mkdirSync(builds, { recursive: true });
  for (const name of readdirSync(builds).filter((each) =>
    each.startsWith(basename(sdistOf(library.release))),
  ))
    rmSync(join(builds, name), { recursive: true });
  return build(library, env);
}

function buildWithPip(library: Library): Promise<number> {
  // pip keeps a wheel by the path of its sdist.
  const sdist = join(mkdtempSync(join(scratch, "pip-")), basename(sdistOf(library.release)));
  copyFileSync(sdistOf(library.release), sdist);
  const command = [
    findPython(),
    "-m",
    "pip",
    "wheel",
    "--no-deps",
    "-w",
    scratch,
    ...settingsOf(library),
    sdist,
  ];
  return timed(/Successfully built/, () => execute(command));
}

const runHello = (env: NodeJS.ProcessEnv): Promise<number> =>
  timed(/./, () => bindlab(["run", join(LESSONS_FOLDER, "hello")], env));

const bare = values["installed-only"] ? undefined : withoutClang();
await runHello(installed);
// Fetching Clang and unpacking the headers happen once on a machine, and are not counted.
if (bare) await bindlab(["run", join(LESSONS_FOLDER, "hello"), "--compiler", "clang"], bare);

printHeading();
for (const library of names[0] === "all" ? LIBRARIES : names.map(libraryNamed)) {
  const times: Record<"pip" | "installed" | "bare" | "again" | "hello", number[]> = {
    pip: [],
    installed: [],
    bare: [],
    again: [],
    hello: [],
  };
  const turns = [
    async () => times.pip.push(await buildWithPip(library)),
    async () => bare && times.bare.push(await buildAfresh(library, bare)),
    async () => {
      times.installed.push(await buildAfresh(library, installed));
      times.again.push(await build(library, installed));
      times.hello.push(await runHello(installed));
    },
  ];
  for (let round = 0; round < Number(values.repeat); round++)
    for (const turn of round % 2 ? turns.toReversed() : turns) await turn();
  const print = (work: string, ours: number[], peer: number[], atMost: number) =>
    printComparison({ work: `${library.release}, ${work}`, unit: "ms", ours, peer, atMost });
  print("with Clang installed", times.installed, times.pip, 1);
  if (bare) print("with no Clang installed", times.bare, times.pip, 1.2);
  print("unchanged, against a run of hello", times.again, times.hello, 2);
}
