import { execFileSync } from "node:child_process";
import { readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { cModule, tinyLibrary } from "../../testing/helpers/backends.ts";
import { bindlab, temporaryFolder } from "../../testing/helpers/lab.ts";
import { startPackageServer } from "../../testing/helpers/package-server.ts";
import { ziglangFolder } from "../../testing/proof/inputs.ts";
import { ZIGLANG_WHEEL } from "./ziglang.ts";

/** A machine with Python and no compiler, and an index that has `wheel` as ziglang's. */
async function bareMachine(wheel: Uint8Array) {
  const server = await startPackageServer([[ZIGLANG_WHEEL.fileName, wheel]]);
  onTestFinished(server.close);
  const PATH = temporaryFolder();
  const python = execFileSync("python3", ["-c", "import sys; print(sys.executable)"], { encoding: "utf8" });
  symlinkSync(python.trim(), join(PATH, "python3"));
  return { server, env: { PATH, BINDLAB_CACHE: temporaryFolder(), BINDLAB_INDEX: `${server.url}/simple` } };
}

test("with no Clang installed, a library's first build fetches one, and doctor then shows it", async () => {
  const { server, env } = await bareMachine(readFileSync(join(ziglangFolder(), ZIGLANG_WHEEL.fileName)));
  const first = 'subprocess.check_call("c++ -c a.cpp && ar rc liba.a a.o && ranlib liba.a", shell=True)';
  const folder = temporaryFolder({
    ...tinyLibrary({ first }),
    "a.cpp":
      '#include <string>\nextern "C" int a() { try { throw std::string("four"); } catch (std::string &s) { return s.size(); } }',
    "m.c": cModule("m", "a()", "int a(void);"),
  });
  expect((await bindlab(["doctor"], { env })).stdout).toMatch(
    /auto takes wasm.*ziglang +not fetched.*\(\d+ MB\)/s,
  );
  const { stdout, stderr } = await bindlab(["run", folder], { env: { ...env, CFLAGS: "liba.a" } });
  expect(stdout, stderr).toBe("4\n");
  expect(stderr).toMatch(/^Downloading Clang 22, as ziglang 0\.17\.1 \(\d+ MB\)\nConfiguring\n/);
  expect((await bindlab(["doctor"], { env })).stdout).toMatch(
    /auto takes clang.*ok +clang +Clang 22.*ok +ziglang +0\.17\.1/s,
  );
  expect(server.requests).toHaveLength(2);
});

test("a wheel with another hash is refused, and the built-in Clang, which asks for nothing, does the work", async () => {
  const { server, env } = await bareMachine(new Uint8Array([1, 2, 3]));
  const folder = temporaryFolder(tinyLibrary());
  expect(await bindlab(["build", folder, "--compiler", "wasm"], { env })).toMatchObject({ status: 0 });
  expect(server.requests).toEqual([]);
  expect(await bindlab(["run", folder], { env })).toEqual({
    status: 0,
    stdout: "7\n",
    stderr: expect.stringMatching(
      /^Downloading Clang[^\n]*\nbindlab: warning: using the slower WebAssembly Clang.*SHA-256/s,
    ),
  });
});
