import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { cModule, OWN_BACKEND, tinyLibrary } from "../../testing/helpers/backends.ts";
import { bindlab, temporaryFolder } from "../../testing/helpers/lab.ts";
import { LONG } from "../../testing/helpers/long.ts";

const IN_TERMINAL = [
  "python3",
  "-c",
  "import os, pty, sys; sys.exit(os.waitstatus_to_exitcode(pty.spawn(sys.argv[1:])))",
];
const NOISE = 'print("\\x1b[1mchatter\\x1b[0m\\r[1/2] a.o\\n[2/2] b.o", flush=True)';

const build = (texts: Record<string, string>, args: string[] = [], under: string[] = []) =>
  bindlab(["build", temporaryFolder(texts), ...args], { env: { BINDLAB_CACHE: temporaryFolder() }, under });

test("a terminal gets one line of progress, and a verbose log gets everything with no control codes", async () => {
  const library = tinyLibrary({ first: NOISE });
  const { stdout } = await build(library, [], IN_TERMINAL);
  expect(stdout).toMatch(/\rConfiguring\r.*\rCompiling: 2 of 2 files\r +\r.*Built m 1: 2 files\r\n/s);
  expect(stdout).not.toContain("chatter");
  const { stderr } = await build(library, ["--verbose"]);
  expect(stderr).toContain("chatter\n[1/2] a.o\n");
  expect(stderr).not.toMatch(/[^\P{Cc}\n]/u);
});

test("a failure shows its first error, the system library that is missing, and where the log is", async () => {
  const { status, stderr } = await build({
    ...tinyLibrary({ first: NOISE }),
    "m.c": cModule("m", "7", "#include <openssl/ssl.h>"),
  });
  expect(status).toBe(3);
  expect(stderr).toMatch(
    /m\.c:2:10: fatal error: 'openssl\/ssl\.h' file not found\n.*\n.*\nhint: .*system library `openssl`/,
  );
  expect(stderr).not.toMatch(/chatter|Traceback/);
  expect(readFileSync(/^The whole log is in (.*)/m.exec(stderr)[1], "utf8")).toMatch(/chatter.*Traceback/s);
});

const oldNanobind = (requirement: string) => ({
  ...tinyLibrary({
    first: `import nanobind; subprocess.check_call(["c++", "-fsyntax-only", "old.cpp", "-I" + nanobind.include_dir(), "-I" + sysconfig.get_config_var("INCLUDEPY")])`,
  }),
  "pyproject.toml": OWN_BACKEND.replace("[]", JSON.stringify([requirement])),
  "old.cpp": '#include <nanobind/nanobind.h>\nstatic_assert(NB_VERSION_MAJOR == 2, "written for 2");',
});

test("a library that asks for any nanobind and fails on the newest is told which to try", async () => {
  const { status, stderr } = await build(oldNanobind("nanobind >=1.3.2"));
  expect([status, stderr]).toEqual([
    3,
    expect.stringMatching(/`nanobind >=1\.3\.2`, with no upper bound.*`--nanobind 2\.15\.0`/),
  ]);
});

test("one that pins its nanobind is not", LONG, async () => {
  const { status, stderr } = await build(oldNanobind("nanobind==3.1.0"));
  expect([status, stderr]).toEqual([3, expect.not.stringContaining("--nanobind")]);
});
