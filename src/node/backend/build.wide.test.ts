import { execFileSync, spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { once } from "node:events";
import { readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { expect, test } from "vitest";
import { decodeText, filesFromTexts, readText } from "../../base/text.ts";
import { readZip } from "../../base/zip.ts";
import { exportZip } from "../../exchange/native-export.ts";
import { WHEEL_TAG } from "../../project/platform.ts";
import { buildWheel, copyOfFixture, OWN_BACKEND } from "../../testing/helpers/backends.ts";
import { bareModule, bindlab, startBindlab, temporaryFolder } from "../../testing/helpers/lab.ts";
import { makeWheel } from "../../testing/helpers/wheels.ts";
import { writeTree } from "../files/trees.ts";
import { openSdk } from "../host/node-host.ts";
import { hasOwnBuild } from "../sources/library-folders.ts";
import { filesAround } from "./files-around.ts";
import { unpackSdist } from "./sdist.ts";

test("setuptools: a tagged wheel, a run with its dependencies, and a rebuild after a header's edit", async () => {
  const folder = copyOfFixture("setuptools");
  const env = { BINDLAB_CACHE: temporaryFolder(), BINDLAB_PACKAGES: temporaryFolder() };
  writeTree(env.BINDLAB_PACKAGES, new Map([makeWheel("helper", "1"), makeWheel("helper", "2")]));

  const { path, files } = await buildWheel([folder], env);
  expect(path).toBe(join(folder, `dist/twins-2.0-${WHEEL_TAG}.whl`));
  expect(readText(files, "twins-2.0.dist-info/WHEEL")?.match(/^Tag: .*/gm)).toEqual([`Tag: ${WHEEL_TAG}`]);
  const record = [...files].map(([name, bytes]) =>
    name.endsWith("RECORD")
      ? `${name},,\n`
      : `${name},sha256=${createHash("sha256").update(bytes).digest("base64url")},${bytes.length}\n`,
  );
  expect(readText(files, "twins-2.0.dist-info/RECORD")).toBe(record.join(""));
  expect(readdirSync(folder)).not.toContain("build");

  const header = join(folder, "twin.h");
  writeFileSync(header, readFileSync(header, "utf8").replace("STEP 1", "STEP 5"));
  expect(await bindlab(["run", folder], { env })).toMatchObject({ status: 0, stdout: "5 10 5 2\n" });

  const site = temporaryFolder();
  expect(await bindlab(["site", folder, "--out", site], { env })).toMatchObject({ status: 0 });
  const published = readdirSync(site, { recursive: true, encoding: "utf8" });
  const lesson = readFileSync(join(site, published.find((path) => path.endsWith("project.zip")) ?? ""));
  expect([...readZip(lesson, "").keys()]).toEqual(["main.py"]);
  const wheels = published.filter((path) => path.endsWith(".whl")).map((path) => basename(path));
  expect(wheels.sort()).toEqual(["helper-2-py3-none-any.whl", basename(path)]);

  writeFileSync(header, "int broken = nothing;");
  expect(await bindlab(["run", folder], { env })).toEqual({
    status: 3,
    stdout: "",
    stderr: expect.stringMatching(
      /twin\.h:1:14: error.*bindlab: the build failed, in setuptools\.build_meta\n$/s,
    ),
  });
});

test.each([
  [{ "pyproject.toml": "[build-system]\nrequires = [" }, [], 2, /pyproject\.toml:2: /],
  [
    { "pyproject.toml": "[build-system]\nrequires = 1" },
    [],
    2,
    /build-system\.requires is missing or of the wrong type/,
  ],
  [{ "pyproject.toml": OWN_BACKEND, "backend.py": "" }, [], 2, /backend is not a build back end/],
  [{ "pyproject.toml": OWN_BACKEND }, [], 3, /No module named 'backend'/],
  [{ "a.c": bareModule("a") }, ["-C", "a=b"], 2, /-C is for a build back end/],
  [
    {
      "pyproject.toml": OWN_BACKEND,
      "backend.py": `import zipfile
def build_wheel(out, settings):
    with zipfile.ZipFile(f"{out}/a-1-cp311-cp311-linux_x86_64.whl", "w") as wheel:
        wheel.writestr("a/stale.so", b"\\x7fELF")
    return "a-1-cp311-cp311-linux_x86_64.whl"`,
    },
    [],
    3,
    /a\/stale\.so is not WebAssembly/,
  ],
])("%j is refused", async (texts, args, status, message) => {
  const result = await bindlab(["build", temporaryFolder(texts), ...args], {
    env: { BINDLAB_CACHE: temporaryFolder() },
  });
  expect(result).toEqual({ status, stdout: "", stderr: expect.stringMatching(message) });
});

test("a damaged sdist, and a machine with no Python, are named", async () => {
  const folder = temporaryFolder({ "a-1.tar.gz": "text", "pyproject.toml": OWN_BACKEND });
  const env = { BINDLAB_CACHE: temporaryFolder(), PATH: temporaryFolder() };
  expect(await bindlab(["build", join(folder, "a-1.tar.gz")], { env })).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("a-1.tar.gz is damaged"),
  });
  expect(await bindlab(["build", folder], { env })).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("needs Python, and there is no python3 on PATH"),
  });
});

test("bindlab's rules still build an unedited export, a folder that lists sources, and one with only tools' settings", () => {
  const module = { "a.c": bareModule("a") };
  const { bytes } = exportZip(filesFromTexts(module), openSdk().manifest.versions);
  const exported = Object.fromEntries(
    [...readZip(bytes, "")].map(([path, text]) => [basename(path), decodeText(text)]),
  );
  const owns = (texts: Record<string, string>) => hasOwnBuild(temporaryFolder({ ...module, ...texts }));
  expect(owns(exported)).toBe(false);
  expect(owns({ ...exported, "CMakeLists.txt": `${exported["CMakeLists.txt"]}\n# Edited.` })).toBe(true);
  expect(owns({ "pyproject.toml": OWN_BACKEND, "bindlab.toml": 'sources = ["a.c"]' })).toBe(false);
  expect(owns({ "pyproject.toml": "[tool.ruff]" })).toBe(false);
  expect(owns({ "pyproject.toml": "[tool.ruff]", "setup.py": "" })).toBe(true);
});

test("an sdist keeps long, odd and linked names, and none leaves its folder", async () => {
  const [long, odd] = [`${"d".repeat(80)}/${"e".repeat(80)}/year=2020.csv`, "café menu.txt"];
  const folder = temporaryFolder({
    "p-1/setup.py": "",
    [`p-1/${long}`]: "long",
    [`p-1/${odd}`]: "odd",
    outside: "",
  });
  symlinkSync(odd, join(folder, "p-1/link"));
  execFileSync("tar", ["czf", "good.tar.gz", "--format=pax", "p-1"], { cwd: folder });
  await unpackSdist(join(folder, "good.tar.gz"), join(folder, "good"));
  expect([long, odd, "link"].map((path) => readFileSync(join(folder, "good", path), "utf8"))).toEqual([
    "long",
    "odd",
    "odd",
  ]);

  execFileSync("tar", ["czPf", "../bad.tar.gz", "setup.py", "../outside"], { cwd: join(folder, "p-1") });
  await expect(unpackSdist(join(folder, "bad.tar.gz"), join(folder, "bad"))).rejects.toThrow(
    "path contains '..'",
  );
});

test("the wheel's own sources are left out wherever they are, and a site also leaves out what git ignores", () => {
  const installed = { "pkg/__init__.py": "# pkg", "single.py": "", "tests/__init__.py": "" };
  const [name, bytes] = makeWheel("pkg", "2", { files: installed });
  const folder = temporaryFolder({
    "python/pkg/__init__.py": "# pkg",
    "src/single.py": "",
    "src/a.cpp": "",
    "tests/__init__.py": "",
    "tests/pkg/__init__.py": "# pkg",
    "wheels/pkg-1-py3-none-any.whl": "",
    "wheels/other-1-py3-none-any.whl": "",
    "secret/key.json": "",
    ".gitignore": "secret\n*.whl",
  });
  execFileSync("git", ["init", "--quiet"], { cwd: folder });
  const namesIn = (isPublished: boolean) =>
    [...filesAround({ name, bytes }, folder, { isPublished, onOutput() {} }).keys()].sort();
  const always = [
    "tests/__init__.py",
    "tests/pkg/__init__.py",
    "wheels/other-1-py3-none-any.whl",
    `wheels/${name}`,
  ];
  expect(namesIn(true)).toEqual(always);
  expect(namesIn(false)).toEqual([...always, ".gitignore", "secret/key.json"].sort());
});

test("ending the command ends all that the back end started, and frees the build for the next", async () => {
  const backend = `import subprocess, sys
def build_wheel(out, settings):
    subprocess.run([sys.executable, "-c", "import os, time; print('child', os.getpid(), flush=True); time.sleep(600)"])`;
  const folder = temporaryFolder({ "pyproject.toml": OWN_BACKEND, "backend.py": backend });
  const cache = temporaryFolder();
  const command = startBindlab(["build", folder, "--verbose"], { BINDLAB_CACHE: cache });
  let log = "";
  command.stderr.on("data", (text) => {
    log += text;
  });
  await expect.poll(() => log, { timeout: 200_000 }).toMatch(/child \d+\n/);
  const pid = /child (\d+)/.exec(log)?.[1] ?? "";
  command.kill();
  expect(await once(command, "exit")).toEqual([143, null]);
  const stateOf = () => spawnSync("ps", ["-o", "stat=", "-p", pid], { encoding: "utf8" }).stdout.trim();
  await expect.poll(stateOf, { timeout: 60_000 }).toMatch(/^(Z.*)?$/);
  expect(
    readdirSync(join(cache, "builds"), { recursive: true, encoding: "utf8" }).filter(
      (path) => basename(path) === "lock",
    ),
  ).toEqual([]);
});
