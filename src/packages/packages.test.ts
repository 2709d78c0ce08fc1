import { join } from "node:path";
import { afterAll, beforeEach, expect, test } from "vitest";
import type { Cache } from "../base/host.ts";
import { LIMITS } from "../base/limits.ts";
import { encodeText, filesFromTexts } from "../base/text.ts";
import { writeZip } from "../base/zip.ts";
import { Lab } from "../lab/lab.ts";
import { generateStubs } from "../lab/stubs.ts";
import { writeTree } from "../node/files/trees.ts";
import { packageSources } from "../node/packages/package-sources.ts";
import { EXTENSION_SUFFIX, WHEEL_TAG } from "../project/platform.ts";
import { loadProject } from "../project/project.ts";
import type { RuntimeEvent } from "../runtime/events.ts";
import { bindlab, nanobindModule, recordOutput, temporaryFolder, useLab } from "../testing/helpers/lab.ts";
import { NO_NETWORK } from "../testing/helpers/no-network.ts";
import { lockWith, startPackageServer } from "../testing/helpers/package-server.ts";
import { makeWheel } from "../testing/helpers/wheels.ts";
import { compileCommand, OUTPUT_FOLDER } from "../toolchain/flags.ts";
import { createWasmCompiler } from "../toolchain/wasm-compiler.ts";
import { Downloads } from "./downloads.ts";
import { importsFrom } from "./project-imports.ts";

type Wheel = [string, Uint8Array];
type Texts = Record<string, string>;

const { host: realHost, program } = useLab();

const NUMPY = makeWheel("numpy", "9.0");
const DISTRIBUTED = [
  NUMPY,
  makeWheel("sci", "1.0", { requires: ["unused-in-pyodide", "plot; extra == 'plots'"] }),
  makeWheel("plot", "1.0"),
  makeWheel("shared", "1.0"),
];
const INDEXED = [
  makeWheel("tool", "1.0"),
  makeWheel("tool", "2.0", { requires: ["numpy", "leaf<2", "absent; sys_platform == 'win32'"] }),
  makeWheel("tool", "3.0", { tag: "cp314-cp314-win_amd64" }),
  makeWheel("tool", "4.0rc1"),
  makeWheel("leaf", "1.5"),
  makeWheel("leaf", "2.0"),
  makeWheel("nmupy", "1.0"),
];
const FOLDER = [
  makeWheel("shared", "2.0"),
  makeWheel("shared", "3.0"),
  makeWheel("shared", "4.0", { metadata: ["Requires-Python: <3"] }),
  makeWheel("shared", "5.0", { tag: "cp314-cp314-win_amd64" }),
  makeWheel("picky", "1.0", { requires: ["shared<3", "plot; extra == 'Fast_Path'"] }),
  makeWheel("space-a", "1.0", { files: { "space/a/__init__.py": "" } }),
  makeWheel("space-b", "1.0", { files: { "space/b.py": "" } }),
  ["broken-1.0-py3-none-any.whl", encodeText("not a zip")] as Wheel,
];

const files = [...DISTRIBUTED, ...INDEXED];
const server = await startPackageServer(files);
afterAll(server.close);
beforeEach(() => {
  server.requests.length = 0;
  server.damaged.clear();
  server.stalled.clear();
});

function memoryCache(): Cache {
  const entries = new Map<string, Uint8Array>();
  return { get: async (key) => entries.get(key), put: async (key, value) => void entries.set(key, value) };
}

function folderOf(wheels: Wheel[]) {
  const folder = temporaryFolder();
  writeTree(folder, new Map(wheels));
  return folder;
}

/** A lab with an empty cache, whose lock file also has `distributed`. */
function setUp(env: Texts = {}, { cache = memoryCache(), distributed = DISTRIBUTED } = {}) {
  const used: string[] = [];
  const depends = { sci: ["numpy"], native: ["libfar"] };
  const lab = new Lab({
    ...realHost,
    cache,
    packages: packageSources(cache, {
      BINDLAB_PACKAGES: folderOf(FOLDER),
      BINDLAB_DISTRIBUTION: `${server.url}/files`,
      BINDLAB_INDEX: `${server.url}/simple/`,
      ...env,
    }),
    sdk: {
      ...realHost.sdk,
      async read(part) {
        used.push(part);
        const bytes = await realHost.sdk.read(part);
        return part === "pyodide-lock.json" ? lockWith(bytes, distributed, depends) : bytes;
      },
    },
  });
  const events: RuntimeEvent[] = [];
  /** What a run would install, without running it. */
  async function choose(script: string, packages: string[] = [], wheels: Wheel[] = [], signal?: AbortSignal) {
    const project = projectWith({ "main.py": script }, packages, wheels);
    const supply = lab.supply(
      { project, built: undefined },
      { signal, onEvent: (event) => events.push(event) },
    );
    const loaded = await supply.load(importsFrom(project, { script: "main.py" }));
    return loaded.map(({ info }) => `${info.name} ${info.version} ${info.source}`).sort();
  }
  return { lab, cache, used, events, choose };
}

function projectWith(texts: Texts, packages: string[] = [], wheels: Wheel[] = []) {
  const settings = `packages = ${JSON.stringify([...packages, "never; os_name == 'nt'"])}`;
  const brought = wheels.map(([name, bytes]) => [`wheels/${name}`, bytes] as const);
  return loadProject(new Map([...filesFromTexts({ ...texts, "bindlab.toml": settings }), ...brought]));
}

test("a project that needs no package reads and fetches nothing", async () => {
  const { choose, used } = setUp({ BINDLAB_PACKAGES: join(temporaryFolder(), "missing") });
  expect(await choose("from __future__ import annotations\nimport os.path, gc, js")).toEqual([]);
  expect([...used, ...server.requests]).toEqual([]);
  await expect(choose("import other")).rejects.toThrow(
    /BINDLAB_PACKAGES names .*missing, which is not a readable/,
  );
});

test("sources are tried in order, and versions, extras and markers count", async () => {
  const { choose, used } = setUp();
  expect(await choose("import shared", [], [makeWheel("shared", "0.1")])).toEqual(["shared 0.1 wheels"]);
  expect(await choose("import shared")).toEqual(["shared 3.0 folder"]);
  expect(await choose("", ["shared<2"])).toEqual(["shared 1.0 distribution"]);
  // The first choice of shared has to be taken back.
  expect(await choose("", ["shared", "picky"])).toEqual(["picky 1.0 folder", "shared 2.0 folder"]);
  expect(await choose("", ["picky", "picky[fast-path]"])).toContain("plot 1.0 distribution");
  expect(await choose("import sci")).toEqual(["numpy 9.0 distribution", "sci 1.0 distribution"]);
  expect(await choose("", ["sci[plots]"])).toContain("plot 1.0 distribution");
  expect(await choose("from space import b")).toEqual(["space-b 1.0 folder"]);
  expect(await choose("", [], [makeWheel("own", "1", { requires: ["shared==2.*"] })])).toContain(
    "shared 2.0 folder",
  );
  // The index has it, but nobody listed it.
  expect(await choose("import nmupy")).toEqual([]);
  expect(server.requests.filter((path) => path.startsWith("/simple"))).toEqual([]);
  expect(used).not.toContain("micropip.zip");
});

test("what cannot be met is explained", async () => {
  const { choose } = setUp();
  await expect(choose("", ["picky"], [makeWheel("shared", "7")])).rejects.toThrow(
    "Cannot install shared<3 (required by picky 1.0). Version 7 is in wheels/.",
  );
  await expect(choose("", [], [makeWheel("a", "1"), makeWheel("a", "2")])).rejects.toThrow(
    "Keep one of them",
  );
  await expect(choose("", ["a >= one"])).rejects.toMatchObject({ file: "bindlab.toml", line: 1 });
  await expect(
    choose("", [], [makeWheel("a", "1", { requires: [`b @ ${server.url}/b.whl`] })]),
  ).rejects.toThrow("named by a URL, which bindlab does not follow");
  await expect(choose("", ["shared==4.0"])).rejects.toThrow(
    /Version 4.0 is in the package folder, which needs Python <3\..* The package index has 1\.0\.$/,
  );
  expect(server.requests).toEqual(["/simple/shared/"]);
});

test("micropip chooses from the index, and a second run needs neither", async () => {
  const { choose, cache } = setUp({ BINDLAB_INDEX: `${server.url.replace("//", "//me:p%40ss@")}/simple` });
  const chosen = ["leaf 1.5 index", "numpy 9.0 distribution", "tool 2.0 index"];
  server.logins.length = 0;
  expect(await choose("", ["tool"])).toEqual(chosen);
  expect(server.logins.slice(0, 2)).toEqual(Array(2).fill(`Basic ${btoa("me:p@ss")}`));

  server.requests.length = 0;
  const again = setUp({ BINDLAB_INDEX: `${server.url.replace("//", "//me:p%40ss@")}/simple` }, { cache });
  expect(await again.choose("", ["tool"])).toEqual(chosen);
  expect(server.requests).toEqual([]);
  expect(again.used).not.toContain("micropip.zip");

  server.format = "html";
  server.damaged.set("leaf-2.0-py3-none-any.whl", NUMPY[1]);
  await expect(choose("", ["tool==1.0", "leaf"])).rejects.toThrow(
    /Cannot install leaf \(listed in bindlab.toml\)\. The download of leaf 2.0 from 127.0.0.1:\d+ is not the expected file/,
  );
});

test("the distribution's files must match the lock file, and are then kept", async () => {
  const { choose, cache, events } = setUp();
  server.damaged.set(NUMPY[0], makeWheel("numpy", "9.0", { files: { "numpy.py": "evil" } })[1]);
  await expect(choose("\nimport numpy")).rejects.toMatchObject({
    message: expect.stringContaining("is not the expected file"),
    file: "main.py",
    line: 2,
  });
  const copy = setUp({ BINDLAB_DISTRIBUTION: folderOf([...DISTRIBUTED, ...server.damaged]) });
  await expect(copy.choose("import numpy")).rejects.toThrow("is not the expected file");
  expect(await copy.choose("import plot")).toEqual(["plot 1.0 distribution"]);

  server.damaged.clear();
  await choose("import numpy");
  const size = NUMPY[1].length;
  expect(events.at(-1)).toEqual({
    type: "download",
    label: "numpy 9.0",
    received: size,
    total: size,
    ended: true,
  });
  const offline = setUp(NO_NETWORK, { cache });
  expect(await offline.choose("import numpy\ntry: import plot\nexcept ImportError: pass")).toEqual([
    "numpy 9.0 distribution",
  ]);
  expect(offline.events).toContainEqual({
    type: "warning",
    message: expect.stringContaining("without plot."),
  });
  await expect(offline.choose("import plot")).rejects.toThrow(
    /Could not download plot 1.0 from 127.0.0.1:9: it cannot be reached.*BINDLAB_PACKAGES/,
  );
});

test("a download that stalls can be stopped, or else gives up", async () => {
  server.stalled.add(NUMPY[0]);
  const { choose, events } = setUp();
  const stop = new AbortController();
  const choosing = choose("try: import numpy\nexcept ImportError: pass", [], [], stop.signal);
  await expect
    .poll(() => events.some((event) => event.type === "download" && event.received > 0), { timeout: 60_000 })
    .toBe(true);
  stop.abort(new Error("stopped"));
  await expect(choosing).rejects.toThrow("stopped");
  await expect.poll(() => events.at(-1)).toMatchObject({ type: "download", ended: true });

  const downloads = new Downloads({ cache: memoryCache(), patienceSeconds: 0.1 });
  for (const [name] of DISTRIBUTED) {
    await expect(downloads.file(`${server.url}/files/${name}`, name, undefined)).rejects.toThrow(
      "nothing arrived for 0.1 seconds",
    );
  }
});

test("shared libraries load from the distribution and from a wheel, also at the prompt", async () => {
  const compiler = createWasmCompiler(realHost.sdk);
  const run = async (command: string[], inputs: ReadonlyMap<string, Uint8Array>) => {
    const { output, log } = await compiler.run(command, inputs);
    if (!output) throw new Error(log);
    return output;
  };
  const library = async (name: string, code: string, needs: Wheel[] = []): Promise<Wheel> => {
    const project = projectWith({ "a.c": code });
    const object = await run([...compileCommand(project, "a.c"), "-fvisibility=default"], project.files);
    const inputs = new Map([["a.o", object], ...needs]);
    const flags = ["-shared", "--experimental-pic", "--import-memory", "--unresolved-symbols=import-dynamic"];
    const paths = [...inputs.keys()].map((path) => `/project/${path}`);
    return [name, await run(["wasm-ld", ...flags, ...paths, "-o", `${OUTPUT_FOLDER}/${name}`], inputs)];
  };
  const far = await library("libfar.so", "int far(void) { return 40; }");
  const near = await library("libnear.so", "int near(void) { return 2; }");
  const [, extension] = await library(
    "native.so",
    `#include <Python.h>
int far(void), near(void);
static PyModuleDef definition = {PyModuleDef_HEAD_INIT, "native"};
PyObject *PyInit_native(void) {
  PyObject *module = PyModule_Create(&definition);
  PyModule_AddIntConstant(module, "ANSWER", far() + near());
  return module;
}`,
    [far, near],
  );
  const contents = { [`native${EXTENSION_SUFFIX}`]: extension, "native.libs/libnear.so": near[1] };
  const distributed: Wheel[] = [
    ["libfar-1.0.zip", writeZip([far])],
    // More than a link may hold.
    makeWheel("big", "1.0", {
      files: { "big/__init__.py": "", "big/data": new Uint8Array(LIMITS.link.bytes + 1) },
    }),
    makeWheel("native", "1.0", { tag: WHEEL_TAG, files: contents }),
  ];
  const { lab } = setUp({ BINDLAB_DISTRIBUTION: folderOf(distributed) }, { distributed });
  const { text, onEvent } = recordOutput();
  const warnings: string[] = [];
  const options = {
    entry: { script: "main.py" },
    onEvent: (event: RuntimeEvent) =>
      event.type === "warning" ? warnings.push(event.message) : onEvent(event),
  };
  await lab.withSession({ project: projectWith({}), modules: [] }, options, async (session) => {
    await session.enter("import native; native.ANSWER");
    await session.enter("import shared, pytest; shared.VERSION");
    await session.enter("import big, os; os.path.getsize(big.__path__[0] + '/data')");
    await session.enter("import picky");
    await session.enter("import broken");
  });
  expect(text.stdout, text.stderr).toBe(`42\n'3.0'\n${LIMITS.link.bytes + 1}\n`);
  expect(warnings).toEqual([
    "going on without picky. Cannot install shared<3 (required by picky 1.0). Version 3.0 is in the package folder. It is installed already.",
    "broken-1.0-py3-none-any.whl is damaged or is not a zip archive.",
  ]);
});

test("stubs get the package that the module's import needs", async () => {
  const built = await program({
    "uses.cpp": nanobindModule("uses", 'm.attr("V") = nb::module_::import_("numpy").attr("VERSION");'),
  });
  const { lab } = setUp();
  const stubs = await generateStubs(lab, built);
  expect(stubs.ok && new TextDecoder().decode(stubs.files.get("uses.pyi"))).toContain("V: str = '9.0'");
});

test("the commands take their sources from the environment", async () => {
  const project = temporaryFolder({
    "bindlab.toml": 'packages = ["leaf"]',
    "main.py": "import leaf, shared\nprint(leaf.VERSION, shared.VERSION)\nimport nmupy",
    "real.py": "import numpy",
    "test_it.py": "import pytest, picky\ndef test_a(): pass\ndef test_b(): pytest.importorskip('scipy')",
  });
  const env = {
    BINDLAB_CACHE: temporaryFolder(),
    BINDLAB_PACKAGES: folderOf(FOLDER),
    BINDLAB_INDEX: `${server.url}/simple`,
  };
  const run = await bindlab(["run", project], { env });
  expect(run).toMatchObject({ status: 1, stdout: "2.0 3.0\n" });
  expect(run.stderr).toContain("Downloading leaf 2.0\n");
  expect(run.stderr).toMatch(
    /main.py:3: hint: Nothing that is installed provides `nmupy`.*packages = \["nmupy"\]/,
  );
  const tested = await bindlab(["test", project], { env });
  expect(tested).toMatchObject({ status: 0, stdout: expect.stringContaining("1 passed, 1 skipped") });
  expect(tested.stderr).toContain("bindlab: warning: going on without scipy. Could not download");

  // With the real lock file, which no file of a test's can match.
  const real = JSON.parse(new TextDecoder().decode(await realHost.sdk.read("pyodide-lock.json"))).packages
    .numpy;
  files.push([real.file_name, NUMPY[1]]);
  const forged = await bindlab(["run", project, "--script", "real.py"], {
    env: { ...env, BINDLAB_DISTRIBUTION: `${server.url}/files` },
  });
  expect(forged).toMatchObject({ status: 2, stderr: expect.stringContaining(`should be ${real.sha256}`) });
});
