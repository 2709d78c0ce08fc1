import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { findPython } from "../../scripts/python.js";
import { findClang, KNOWN_CLANG } from "../../src/node/compilers/find-clang.ts";
import { memoized } from "../../src/sdk/memo.ts";
import type { Bench } from "../support/bench.ts";
import { cppEdit, HELLO, HELLO_SOURCE } from "../support/hello.ts";
import { BENCH_FOLDER, execute, timed } from "../support/programs.ts";
import { unpackNanobind } from "./nanobind.ts";

/** Gives a function that edits the first lesson, and times its native build and run. */
export async function nativePeer(bench: Bench): Promise<() => Promise<number>> {
  const clang = findClang({ wanted: [KNOWN_CLANG] });
  if (!clang.ok) throw new Error(clang.reason);
  const { python, headers } = JSON.parse(
    await execute([findPython(), join(BENCH_FOLDER, "peers/describe_python.py")]),
  );
  const folder = bench.temporaryFolder();
  const at = (name: string) => join(folder, name);
  cpSync(HELLO, folder, { recursive: true });
  const nanobind = await unpackNanobind(at("third-party"));
  const driver = [clang.compiler, "--driver-mode=g++", "-O3"];
  const compile = [...driver, ...nanobind.flags, `-isystem${headers}`, "-c"];

  const library = await memoized(
    "Compiling nanobind natively",
    [clang.banner, headers, nanobind.version],
    async () => {
      await execute([...compile, ...nanobind.library, "-o", at("nanobind.o")]);
      return readFileSync(at("nanobind.o"));
    },
  );
  writeFileSync(at("nanobind.o"), library);

  const editAndRun = () => {
    const { from, to, output } = cppEdit();
    writeFileSync(at(HELLO_SOURCE), readFileSync(at(HELLO_SOURCE), "utf8").replace(from, to));
    return timed(output, async () => {
      await execute([...compile, "-fno-stack-protector", "-Os", at(HELLO_SOURCE), "-o", at("hello.o")]);
      const link = [...driver, "-shared", "-Wl,-s", "-Wl,--gc-sections"];
      await execute([...link, at("hello.o"), at("nanobind.o"), "-o", at("hello.so")]);
      return execute([python, at("main.py")]);
    });
  };
  // Brings the compiler and the headers into the system's file cache.
  await editAndRun();
  return editAndRun;
}
