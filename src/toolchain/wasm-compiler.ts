import {
  ConsoleStdout,
  Directory,
  File,
  type Inode,
  OpenFile,
  PreopenDirectory,
  WASI,
  WASIProcExit,
} from "@bjorn3/browser_wasi_shim";
import pLimit from "p-limit";
import { keyOf } from "../base/digest.ts";
import { baseName, type Files, normalizePath, PROJECT_ROOT, relativeToProject } from "../base/files.ts";
import type { Sdk, SdkPart } from "../base/host.ts";
import { messageOf } from "../base/problem.ts";
import { encodeText } from "../base/text.ts";
import type { Compiler, Overlay, ToolResult } from "./compiler.ts";
import { EIGEN_FLAGS, OUTPUT_FOLDER, TOOL_ENVIRONMENT } from "./flags.ts";
import {
  BUILT_IN_GIB,
  MOST_PRINTED,
  OUT_OF_MEMORY,
  PAST_PRINTED,
  pastMemory,
  stoppedLine,
} from "./limits.ts";
import { readSysroot, SYSROOT, SYSROOT_PARTS } from "./sysroot.ts";
import { compileWithMemoryLimit } from "./wasm-binary.ts";

const ENVIRONMENT = Object.entries(TOOL_ENVIRONMENT).map((entry) => entry.join("="));

// This Clang is built with assertions, which turn on work that a release of it skips. The output is the same.
const WITHOUT_SELF_CHECKS = [
  "-fdiscard-value-names",
  "-fno-verify-intermediate-code",
  ...["-Xclang", "-no-round-trip-args"],
];

function mount(files: Files, root = new Directory([])): Directory {
  for (const [path, bytes] of files) {
    let folder = root;
    for (const name of path.split("/").slice(0, -1)) {
      if (!folder.contents.has(name)) folder.contents.set(name, new Directory([]));
      folder = folder.contents.get(name) as Directory;
    }
    // The constructor would copy the bytes.
    folder.contents.set(baseName(path), Object.assign(new File([], { readonly: true }), { data: bytes }));
  }
  return root;
}

/** The shim copies a whole file to lengthen it, and Clang writes an object a few bytes at a time. */
function growByDoubling(opened: OpenFile): void {
  const { file } = opened;
  const write = opened.fd_write.bind(opened);
  let room = new Uint8Array();
  opened.fd_write = (bytes) => {
    const end = Number(opened.file_pos) + bytes.length;
    if (end > file.data.length) {
      if (end > room.length || file.data.buffer !== room.buffer) {
        room = new Uint8Array(2 * end);
        room.set(file.data);
      }
      file.data = room.subarray(0, end);
    }
    return write(bytes);
  };
}

/** The shim would copy what it reads, before it copies that into the program's memory. */
function readInPlace(opened: OpenFile): void {
  opened.fd_pread = (size, offset) => ({
    ret: 0,
    data: opened.file.data.subarray(Number(offset), Number(offset) + size),
  });
}

/** Notes misses as well as hits: a header that appears later can change a result too. */
class WatchedRoot extends PreopenDirectory {
  readonly probed = new Set<string>();

  private note(path: string): void {
    const inProject = relativeToProject(`/${normalizePath(path)}`);
    if (inProject) this.probed.add(inProject);
  }

  override path_open(...call: Parameters<PreopenDirectory["path_open"]>) {
    this.note(call[1]);
    const result = super.path_open(...call);
    if (result.fd_obj instanceof OpenFile)
      (result.fd_obj.file.readonly ? readInPlace : growByDoubling)(result.fd_obj);
    return result;
  }

  override path_filestat_get(flags: number, path: string) {
    this.note(path);
    return super.path_filestat_get(flags, path);
  }
}

function createSystem(command: string[], root: WatchedRoot, write: (bytes: Uint8Array) => void): WASI {
  const args = ["llvm", ...command, ...(command.includes("-c") ? WITHOUT_SELF_CHECKS : [])];
  const streams = [new OpenFile(new File([])), new ConsoleStdout(write), new ConsoleStdout(write)];
  const wasi = new WASI(args, ENVIRONMENT, [...streams, root], { debug: false });
  // The shim counts UTF-16 units here, which is too little room for a non-ASCII path.
  wasi.wasiImport.args_sizes_get = (countAt: number, sizeAt: number) => {
    const memory = new DataView(wasi.inst.exports.memory.buffer);
    memory.setUint32(countAt, args.length, true);
    memory.setUint32(sizeAt, encodeText(`${args.join("\0")}\0`).length, true);
    return 0;
  };
  return wasi;
}

/** Where the engine can, runs the program on a stack of its own, which is larger than a browser gives a worker. */
async function runToExit(wasi: WASI, instance: WebAssembly.Instance): Promise<number> {
  const { promising = (run: () => unknown) => run } = WebAssembly as {
    promising?: (run: () => unknown) => () => unknown;
  };
  wasi.inst = instance as unknown as WASI["inst"];
  try {
    await promising(instance.exports._start as () => unknown)();
    return 0;
  } catch (error) {
    if (error instanceof WASIProcExit) return error.code;
    throw error;
  }
}

function causeOf(error: unknown, log: string): string {
  if (OUT_OF_MEMORY.test(log)) return pastMemory(BUILT_IN_GIB);
  return /call stack|recursion/i.test(messageOf(error))
    ? "it ran out of stack, a limit that very deep templates or expressions reach"
    : messageOf(error);
}

type Run = (command: string[], files: Files, overlays?: Overlay[]) => Promise<ToolResult>;

export const loadLlvm = async (program: Uint8Array, sysroot: Files): Promise<Run> =>
  runnerOf(await compileWithMemoryLimit([program], BUILT_IN_GIB), mount(sysroot));

/** Clang and wasm-ld as one WASI program. Each command gets a new instance over the same mounted sysroot. */
function runnerOf(module: WebAssembly.Module, sysroot: Directory): Run {
  return async (command, files, overlays = []): Promise<ToolResult> => {
    const replaced = overlays.flatMap((overlay) => [...mount(overlay.files).contents]);
    const written = new Directory([]);
    const mounts: [string, Inode][] = [
      [SYSROOT, new Directory([...sysroot.contents, ...replaced])],
      [PROJECT_ROOT, mount(files)],
      [OUTPUT_FOLDER, written],
    ];
    const root = new WatchedRoot("/", new Map(mounts.map(([path, folder]) => [baseName(path), folder])));
    // Output arrives a few bytes at a time, so a character can be split between writes.
    const decoder = new TextDecoder();
    let log = "";
    const wasi = createSystem(command, root, (bytes) => {
      log += decoder.decode(bytes, { stream: true });
      if (log.length > MOST_PRINTED) throw new Error(PAST_PRINTED);
    });
    const instance = await WebAssembly.instantiate(module, { wasi_snapshot_preview1: wasi.wasiImport });
    let ok = false;
    try {
      ok = (await runToExit(wasi, instance)) === 0;
    } catch (error) {
      log += stoppedLine(command.map(relativeToProject).find(Boolean), causeOf(error, log));
    }
    const [file] = written.contents.values();
    return {
      ok,
      log,
      output: ok && file instanceof File ? file.data.slice() : undefined,
      probed: [...root.probed].sort(),
    };
  };
}

export interface WasmCompiler extends Compiler {
  /** Does now what the first command would have to. */
  load(): Promise<void>;
}

/** Loads nothing until a command has to run, so a build that the cache answers stays cheap. */
export function createWasmCompiler(sdk: Sdk): WasmCompiler {
  const oneAtATime = pLimit(1);
  const sysroot = new Directory([]);
  const mounted = new Set<SdkPart>();
  let run: Run | undefined;
  const mountPart = async (part: SdkPart) => {
    if (!mounted.has(part)) mount(await readSysroot(sdk, [part]), sysroot);
    mounted.add(part);
  };
  const loadProgram = async () => {
    const pieces = (await sdk.readPieces?.("clang.wasm")) ?? [await sdk.read("clang.wasm")];
    return runnerOf(await compileWithMemoryLimit(pieces, BUILT_IN_GIB), sysroot);
  };
  const loadFor = async (command: string[]): Promise<Run> => {
    [run] = await Promise.all([
      run ?? loadProgram(),
      mountPart("sysroot.zip"),
      EIGEN_FLAGS.some((flag) => command.includes(flag)) && mountPart("eigen.zip"),
    ]);
    return run;
  };
  return {
    id: keyOf(
      ["clang.wasm" as const, ...SYSROOT_PARTS].map((part) => sdk.manifest.digests[part]),
      ENVIRONMENT,
    ),
    load: () => oneAtATime(async () => void (await loadFor([]))),
    run: (command, files, { onStart, overlays } = {}) =>
      oneAtATime(async () => {
        onStart?.();
        return (await loadFor(command))(command, files, overlays);
      }),
  };
}
