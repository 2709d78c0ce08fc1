import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { readText } from "../../project/text.ts";
import { buildWheel, copyOfFixture } from "../../testing/backends.ts";
import { provideEmsdk } from "../../testing/emsdk.ts";
import { bindlab, temporaryFolder } from "../../testing/lab.ts";

test.each([
  ["clang", ""],
  ["clang", '"cmake>=4.2", '],
  ["emsdk", ""],
  ["wasm", ""],
])(
  "every kind of module, and both kinds of stub, with %s %s",
  async (compiler, requirement) => {
    const folder = copyOfFixture("cmake");
    const pyproject = join(folder, "pyproject.toml");
    writeFileSync(pyproject, readFileSync(pyproject, "utf8").replace("requires = [", `$&${requirement}`));
    const env = { BINDLAB_CACHE: temporaryFolder(), EMSDK: provideEmsdk() };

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

    const { status, stdout, stderr } = await bindlab(["test", folder, "--compiler", compiler], { env });
    expect([status, stdout]).toEqual([0, expect.stringContaining(" 6 passed")]);
    expect(stderr).not.toContain("Building CXX object");
  },
  1_800_000,
);

test("Meson builds with the WebAssembly Clang, and forgets an option's old default", async () => {
  const folder = copyOfFixture("meson");
  const env = { BINDLAB_CACHE: temporaryFolder() };
  for (const word of ["default", "changed"]) {
    writeFileSync(join(folder, "meson.options"), `option('word', type: 'string', value: '${word}')`);
    const { stdout, stderr } = await bindlab(["run", folder, "--compiler", "wasm"], { env });
    expect(stdout, stderr).toBe(`emscripten 3.14 true false 4 ${word}\n`);
  }
});
