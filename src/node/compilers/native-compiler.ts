import { existsSync, mkdirSync, mkdtempSync, readFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import { basename, join } from "node:path";
import pLimit from "p-limit";
import { keyOf } from "../../base/digest.ts";
import { type Files, PROJECT_ROOT, relativeToProject } from "../../base/files.ts";
import type { Sdk } from "../../base/host.ts";
import { ALL_NAMES, type Compiler, type ToolOptions, type ToolResult } from "../../toolchain/compiler.ts";
import { TOOL_ENVIRONMENT } from "../../toolchain/flags.ts";
import { OUT_OF_MEMORY, PAST_PRINTED, pastMemory, pastTime, stoppedLine } from "../../toolchain/limits.ts";
import { SYSROOT, SYSROOT_PARTS } from "../../toolchain/sysroot.ts";
import { scratchFolder } from "../files/scratch.ts";
import { writeTree } from "../files/trees.ts";
import { nativeGib, stepSeconds } from "../host/limits.ts";
import { type NativeTools, nativeCommand } from "./native-tools.ts";
import { runProgram, withoutHostHeaders, withoutVariables } from "./programs.ts";
import { unpackOverlay, unpackSysroot } from "./sysroot-folder.ts";

const mountedPath = (roots: string[]): RegExp =>
  new RegExp(
    `^(|@|-I|-iquote|-isystem|-idirafter|-stdlib\\+\\+-isystem|-[-f][\\w-]+=)(${roots.join("|")})(?=/|$)`,
  );

function prerequisitesOf(makeRule: string): string[] {
  const words = makeRule.replaceAll("\\\n", " ").match(/(?:\\ |\S)+/g) ?? [];
  return words.map((word) => word.replace(/\\([ #])/g, "$1").replaceAll("$$", "$"));
}

/** Runs the commands that the WebAssembly Clang would, with installed tools and one for each processor. */
export function createNativeCompiler(tools: NativeTools, sdk: Sdk, cache: string): Compiler {
  const limit = pLimit(availableParallelism());
  const limits = { seconds: stepSeconds(), gib: nativeGib() };
  // The cache would know nothing of these options.
  const env = {
    ...withoutVariables(/^(CCC_OVERRIDE_OPTIONS|EMCC_CFLAGS)$/, withoutHostHeaders()),
    ...TOOL_ENVIRONMENT,
  };
  let sysroot: Promise<string> | undefined;
  const copies = new Map<Files, { path: string; remove(): void; users: number }>();

  /** A build's sources share one copy of the project. */
  async function withCopy<R>(files: Files, use: (folder: string) => Promise<R>): Promise<R> {
    const copy = copies.get(files) ?? { ...scratchFolder(cache), users: 0 };
    copies.set(files, copy);
    try {
      if (copy.users++ === 0) {
        mkdirSync(join(copy.path, PROJECT_ROOT));
        writeTree(join(copy.path, PROJECT_ROOT), files);
      }
      return await use(copy.path);
    } finally {
      if (--copy.users === 0 && copies.delete(files)) copy.remove();
    }
  }

  async function execute(command: string[], folder: string, options: ToolOptions): Promise<ToolResult> {
    const { signal, overlays = [] } = options;
    sysroot ??= unpackSysroot(sdk, cache);
    const replaced = overlays.map(
      async (overlay) => [`${SYSROOT}/${overlay.folder}`, await unpackOverlay(overlay, cache)] as const,
    );
    // The first that fits a path counts.
    const mounts = new Map([
      ...(await Promise.all(replaced)),
      [SYSROOT, await sysroot],
      [PROJECT_ROOT, join(folder, PROJECT_ROOT)],
    ]);
    const mounted = mountedPath([...mounts.keys()]);
    const toDisk = (arg: string) => arg.replace(mounted, (_, flag, root) => flag + mounts.get(root));
    const fromDisk = (text: string) =>
      [...mounts].reduce((all, [name, real]) => all.replaceAll(real, name), text);

    const cwd = mkdtempSync(join(folder, "job-"));
    const outputAt = command.indexOf("-o") + 1;
    const output = join(cwd, basename(command[outputAt] ?? ""));
    const rule = join(cwd, "read.d");
    const args = command.map(toDisk).with(outputAt, output);
    if (command[0] !== "wasm-ld") {
      // Objects then name the same paths as those of the WebAssembly Clang, wherever they were built.
      args.push(...[...mounts].map(([name, real]) => `-ffile-prefix-map=${real}=${name}`));
      args.push("-ffile-compilation-dir=/", "-MD", `-MF${rule}`);
      // It would compile again what has just used up the memory, and leave the user's source in a shared folder.
      args.push("-fno-crash-diagnostics");
    }
    const { ok, passed, ...ran } = await runProgram(nativeCommand(tools, args), { cwd, env, signal, limits });
    const stopped = (cause: string) => stoppedLine(command.map(relativeToProject).find(Boolean), cause);
    const outOfMemoryAt = ok ? -1 : ran.log.search(OUT_OF_MEMORY);
    let { log } = ran;
    if (passed)
      log += stopped(
        passed === "time" ? `${pastTime(limits.seconds)} (BINDLAB_COMPILE_SECONDS)` : PAST_PRINTED,
      );
    // What follows asks the user to report a bug in Clang.
    else if (outOfMemoryAt >= 0)
      log = log.slice(0, outOfMemoryAt) + stopped(`${pastMemory(limits.gib)} (BINDLAB_COMPILE_GIB)`);

    const listed = existsSync(rule) ? prerequisitesOf(readFileSync(rule, "utf8")) : undefined;
    const read = [...command, ...(listed ?? []).map(fromDisk)].flatMap(
      (path) => relativeToProject(path) ?? [],
    );
    return {
      ok,
      log: fromDisk(log).replace(/^emcc: error: '.*' failed \(returned \d+\)\n/m, ""),
      output: ok && existsSync(output) ? new Uint8Array(readFileSync(output)) : undefined,
      // The rule lists only what was found, so any new or removed name counts as a change too.
      probed: [...new Set(listed ? [ALL_NAMES, ...read] : read)].sort(),
    };
  }

  return {
    id: keyOf(
      tools.banner,
      SYSROOT_PARTS.map((part) => sdk.manifest.digests[part]),
      TOOL_ENVIRONMENT,
    ),
    home: cache,
    isParallel: true,
    run: (command, files, options = {}) =>
      withCopy(files, (folder) =>
        limit(() => {
          options.signal?.throwIfAborted();
          options.onStart?.();
          return execute(command, folder, options);
        }),
      ),
  };
}
