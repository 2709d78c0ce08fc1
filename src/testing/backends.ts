import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { readText } from "../base/text.ts";
import { readZip } from "../base/zip.ts";
import { ROOT } from "../node/folders.ts";
import { provideEmsdk } from "./emsdk.ts";
import { bindlab, temporaryFolder } from "./lab.ts";

/** A copy, since a back end may write beside the sources. */
export function copyOfFixture(name: string) {
  const folder = temporaryFolder();
  cpSync(join(ROOT, "src/node/backend/fixtures", name), folder, { recursive: true });
  return folder;
}

export async function buildWheel(args: string[], env: Record<string, string>) {
  const { status, stdout, stderr } = await bindlab(["build", ...args], { env });
  expect(status, stderr).toBe(0);
  const path = stdout.trimEnd();
  return { path, stderr, files: readZip(readFileSync(path), path) };
}

/** `requirement` goes at the start of the list of build requirements. */
export async function checkEveryKindOfModule(compiler: string, requirement = "") {
  const folder = copyOfFixture("cmake");
  const pyproject = join(folder, "pyproject.toml");
  writeFileSync(pyproject, readFileSync(pyproject, "utf8").replace("requires = [", `$&${requirement}`));
  const env = { BINDLAB_CACHE: temporaryFolder(), EMSDK: compiler === "emsdk" ? provideEmsdk() : "" };

  const { files } = await buildWheel([folder, "--compiler", compiler], env);
  expect([...files.keys()].filter((path) => path.endsWith(".so"))).toEqual([
    expect.stringMatching(/^kit\.libs\/libcounter-\w{8}\.so$/),
    expect.stringMatching(/^kit\.libs\/libnanobind-\w{8}\.so$/),
    ...["classic", "lto", "nb_shared", "nb_static"].map(
      (name) => `kit/${name}.cpython-314-wasm32-emscripten.so`,
    ),
    "kit/stable_abi.abi3.so",
  ]);
  for (const stub of ["kit/nb_shared.pyi", "kit/stable_abi.pyi"]) {
    expect(readText(files, stub)).toContain("def count(arg: bool, /) -> int");
  }

  // A crash has its line with LTO, in a shared library, and with pybind11.
  const crashing =
    "from kit import classic, lto\ndef test_lto(): lto.peek()\ndef test_classic(): classic.peek()";
  writeFileSync(join(folder, "tests/test_peek.py"), crashing);
  const { status, stdout, stderr } = await bindlab(["test", folder, "--compiler", compiler], { env });
  expect([status, stdout]).toEqual([4, expect.stringContaining(" 2 failed, 6 passed")]);
  expect(stderr).not.toContain("Building CXX object");
  expect(stderr).toMatch(/null pointer.*\n +C\+\+ +counter\.cpp:\d+ in peek\n +module\.cpp:\d+ in lambda/);
  expect(stderr).toMatch(/null pointer.*\n +C\+\+ +classic\.cpp:\d+ in lambda/);
}
