/** Builds the agent with the host's compiler, once for each compiler and each release of bindlab. */

import { existsSync, renameSync } from "node:fs";
import { join, resolve } from "node:path";
import { keyOf } from "../../../base/digest.ts";
import { leased } from "../../cache/leases.ts";
import { noteGrowth } from "../../cache/trim.ts";
import { runProgram } from "../../compilers/programs.ts";
import { hasRoom, partialPath, scratchFolder } from "../../files/scratch.ts";
import { readTree } from "../../files/trees.ts";
import { EXIT, Exit } from "../../host/exit.ts";
import { ROOT } from "../../host/folders.ts";
import { findCompiler } from "../prerequisites.ts";

const SOURCES = join(ROOT, "native/agent");
const FILE = "libbindlab-agent.so";

const AGENT_FLAGS = [
  ...["-std=c++17", "-O2", "-shared", "-fPIC", "-fvisibility=hidden", "-fno-strict-aliasing"],
  // The agent follows frame pointers, and C++ exceptions have to pass through its functions.
  ...["-fno-omit-frame-pointer", "-fasynchronous-unwind-tables"],
  // Loading the system's C++ library first would hide a newer one that the program brings.
  ...["-fno-exceptions", "-fno-rtti", "-fno-threadsafe-statics", "-static-libgcc", "-Wl,--as-needed"],
  // Looking a symbol up at its first use would call malloc from inside malloc.
  "-Wl,-z,now",
];

type Search = { ok: true; compiler: string[]; name: string } | { ok: false; reason: string };

function searchAgent(): Search {
  const { header } = process.report.getReport() as { header?: { glibcVersionRuntime?: string } };
  const system =
    process.platform !== "linux"
      ? process.platform
      : header?.glibcVersionRuntime
        ? ""
        : "Linux without glibc";
  if (system || !["x64", "arm64"].includes(process.arch))
    return { ok: false, reason: `64-bit Linux with glibc is needed, and this is ${system || process.arch}.` };
  const compiler = findCompiler();
  if (!compiler.ok) return compiler;
  const key = keyOf(
    [...readTree(SOURCES)],
    AGENT_FLAGS,
    compiler.version,
    header?.glibcVersionRuntime,
    process.arch,
  );
  return { ok: true, compiler: compiler.command, name: `agents/${key.slice(0, 16)}` };
}

/** For `doctor`. It builds nothing. */
export function describeAgent(cache: string): { ok: boolean; detail: string } {
  const search = searchAgent();
  if (!search.ok) return { ok: false, detail: search.reason };
  const path = join(cache, search.name, FILE);
  return {
    ok: true,
    detail: existsSync(path)
      ? path
      : `not built yet. ${search.compiler.join(" ")} builds it at its first use.`,
  };
}

/** Gives the path of the agent's shared library. `purpose` is the command or the option that needs it. */
export async function builtAgent(cache: string, purpose: string, onBuild: () => void): Promise<string> {
  const search = searchAgent();
  if (!search.ok) throw new Exit(EXIT.badCall, `for ${purpose}, ${search.reason}`);
  const kept = resolve(leased(cache, search.name));
  if (existsSync(join(kept, FILE))) return join(kept, FILE);
  onBuild();
  const folder = hasRoom(kept) ? kept : scratchFolder(cache).path;
  const partial = partialPath(folder);
  const sources = [join(SOURCES, "agent.cpp"), "-ldl", "-pthread"];
  const { ok, log } = await runProgram([...search.compiler, ...AGENT_FLAGS, ...sources, "-o", partial], {});
  if (!ok)
    throw new Exit(
      EXIT.buildFailed,
      `${search.compiler[0]} could not build bindlab's agent:\n${log.trimEnd()}`,
    );
  renameSync(partial, join(folder, FILE));
  noteGrowth(cache);
  return join(folder, FILE);
}
