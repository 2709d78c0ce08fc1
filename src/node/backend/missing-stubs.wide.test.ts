import { createHash } from "node:crypto";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { readText } from "../../base/text.ts";
import { buildWheel, cModule, OWN_BACKEND } from "../../testing/helpers/backends.ts";
import { bindlab, temporaryFolder } from "../../testing/helpers/lab.ts";
import { LONG } from "../../testing/helpers/long.ts";

const BACKEND = `import pathlib, subprocess, sysconfig, zipfile
def build_wheel(out, settings):
    name = "kit-1-cp3-cp3-host.whl"
    with zipfile.ZipFile(f"{out}/{name}", "w") as wheel:
        for source in pathlib.Path().glob("*.c"):
            include = "-I" + sysconfig.get_config_var("INCLUDEPY")
            subprocess.check_call(["cc", "-shared", source, "-o", f"{out}/m.so", include])
            wheel.write(f"{out}/m.so", f"kit/{source.stem}.so")
        for path in pathlib.Path("kit").iterdir():
            wheel.write(path)
        wheel.writestr("kit-1.dist-info/METADATA", "Name: kit\\nVersion: 1\\n")
        wheel.writestr("kit-1.dist-info/WHEEL", "Wheel-Version: 1.0")
    return name
`;

const library = (files: Record<string, string>) =>
  temporaryFolder({
    "pyproject.toml": OWN_BACKEND,
    "backend.py": BACKEND,
    "bare.c": cModule("bare", "1"),
    "kit/__init__.py": "",
    ...files,
  });

test("--stubs adds those that a library lacks, and its own stay as they are, with a warning if invalid", async () => {
  const own = "x: int\ndef f(from: int): ...\n";
  const folder = library({
    "described.c": cModule("described", "2"),
    "kit/described.pyi": own,
    "plain.c": "int x;",
  });
  const invalid = "warning: the wheel has a stub that is not valid Python: kit/described.pyi:2: ";

  const { files, stderr } = await buildWheel([folder, "--stubs"], {});
  expect([...files.keys()].filter((path) => /\.pyi$|py\.typed$/.test(path))).toEqual([
    "kit/bare.pyi",
    "kit/described.pyi",
    "kit/py.typed",
  ]);
  expect(readText(files, "kit/bare.pyi")).toMatch(/^def f\(/m);
  expect(readText(files, "kit/described.pyi")).toBe(own);
  const digest = createHash("sha256").update(files.get("kit/bare.pyi")).digest("base64url");
  expect(readText(files, "kit-1.dist-info/RECORD")).toContain(`kit/bare.pyi,sha256=${digest},`);
  expect(stderr).toContain(invalid);

  const without = await buildWheel([folder], {});
  expect([without.files.has("kit/bare.pyi"), without.stderr]).toEqual([
    false,
    expect.stringContaining(invalid),
  ]);
});

test(
  "a typed package is told of a missing stub, and --stubs writes no wheel if the import fails",
  LONG,
  async () => {
    const folder = library({ "kit/__init__.py": "raise OSError('no device')", "kit/py.typed": "" });
    expect(await bindlab(["build", folder, "--stubs"])).toMatchObject({
      status: 3,
      stderr: expect.stringMatching(/cannot generate stubs.*OSError: no device/),
    });
    expect(existsSync(join(folder, "dist"))).toBe(false);
    expect((await buildWheel([folder], {})).stderr).toContain(
      "kit.bare has no stub, though its package has py.typed",
    );
  },
);
