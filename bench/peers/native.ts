import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { findPython } from "../../scripts/python.js";
import { filesFromTexts } from "../../src/base/text.ts";
import { findClang, KNOWN_CLANG } from "../../src/node/compilers/find-clang.ts";
import { moved, writeTree } from "../../src/node/files/trees.ts";
import { memoized } from "../../src/sdk/memo.ts";
import { loadPypiPackages } from "../../src/sdk/pypi.ts";
import type { Bench } from "../support/bench.ts";
import { BENCH_FOLDER, execute, timed } from "../support/programs.ts";
import { HELLO_SUBJECT, type Subject } from "../support/subjects.ts";
import { unpackNanobind } from "./nanobind.ts";

/** Gives a function that edits a project, and times its native build and run. */
export async function nativePeer(
  bench: Bench,
  subject: Subject = HELLO_SUBJECT,
): Promise<() => Promise<number>> {
  const clang = findClang({ wanted: [KNOWN_CLANG] });
  if (!clang.ok) throw new Error(clang.reason);
  const { python, headers } = JSON.parse(
    await execute([findPython(), join(BENCH_FOLDER, "peers/describe_python.py")]),
  );
  const folder = bench.temporaryFolder();
  const at = (name: string) => join(folder, name);
  writeTree(folder, filesFromTexts(subject.texts));
  const nanobind = await unpackNanobind(at("third-party"));
  writeTree(at("third-party"), moved((await loadPypiPackages())("pybind11").files, "pybind11/include/", ""));
  const driver = [clang.compiler, "--driver-mode=g++", "-O3"];
  const compile = [...driver, ...nanobind.flags, `-I${at("third-party")}`, `-isystem${headers}`, "-c"];

  const library = await memoized(
    "Compiling nanobind natively",
    [clang.banner, headers, nanobind.version],
    async () => {
      await execute([...compile, ...nanobind.library, "-o", at("nanobind.o")]);
      return readFileSync(at("nanobind.o"));
    },
  );
  writeFileSync(at("nanobind.o"), library);
  const usesNanobind = Object.values(subject.texts).some((text) => text.includes("NB_MODULE"));
  const libraries = usesNanobind ? [at("nanobind.o")] : [];

  const editAndRun = () => {
    const { path, from, to, output } = subject.edit();
    writeFileSync(at(path), readFileSync(at(path), "utf8").replace(from, to));
    return timed(output, async () => {
      await execute([...compile, "-fno-stack-protector", "-Os", at(path), "-o", at("module.o")]);
      const link = [...driver, "-shared", "-Wl,-s", "-Wl,--gc-sections"];
      await execute([...link, at("module.o"), ...libraries, "-o", at(path.replace(/cpp$/, "so"))]);
      return execute([python, at("main.py")]);
    });
  };
  // Brings the compiler and the headers into the system's file cache.
  await editAndRun();
  return editAndRun;
}
