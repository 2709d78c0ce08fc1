import { execFileSync, spawnSync } from "node:child_process";
import { mkdirSync, readdirSync, readFileSync, realpathSync, renameSync, rmSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { commitOf, recordCommit } from "../../scripts/commit.js";
import { workflowOf } from "../exchange/workflow.ts";
import { ROOT } from "../node/host/folders.ts";
import { openSdk } from "../node/host/node-host.ts";
import { tinyLibrary } from "../testing/helpers/backends.ts";
import { bindlab, temporaryFolder } from "../testing/helpers/lab.ts";

const { manifest } = openSdk();
const PYPROJECT = '[build-system]\nrequires = ["setuptools"]';

const git = (cwd: string, ...args: string[]) =>
  execFileSync("git", ["-c", "user.name=A", "-c", "user.email=a@example.org", ...args], {
    cwd,
    encoding: "utf8",
    stdio: "pipe",
  }).trim();
const listing = (folder: string) => readdirSync(folder, { recursive: true, encoding: "utf8" }).sort();

test("adds only the workflow, beside the library's own, and only once", async () => {
  const folder = temporaryFolder({ "pyproject.toml": PYPROJECT, ".github/workflows/ci.yml": "Mine" });
  const before = listing(folder);
  expect(await bindlab(["init", folder, "--ci"])).toMatchObject({ status: 0 });
  expect(listing(folder)).toEqual([...before, ".github/workflows/bindlab.yml"].sort());
  expect(readFileSync(join(folder, ".github/workflows/ci.yml"), "utf8")).toBe("Mine");

  const workflow = readFileSync(join(folder, ".github/workflows/bindlab.yml"), "utf8");
  expect(workflow).toContain(`BINDLAB_REVISION: "${commitOf(ROOT) ?? `v${manifest.versions.bindlab}`}"`);
  expect(workflow).toContain("run: bindlab test . --native\n");
  // This library has no extra to install, nothing to show, and no use for its history.
  expect(workflow).not.toMatch(/\[test\]|pages|fetch-depth|working-directory/i);

  expect(await bindlab(["init", folder, "--ci"])).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/would overwrite .*ci\.yml or .*bindlab\.yml/),
  });
});

test("fits a library in a subfolder, with a demo and a version from git", async () => {
  const inside = 'py "a": #b';
  const library = { ...tinyLibrary(), "setup.cfg": "[tool:setuptools_scm]" };
  const top = temporaryFolder(
    Object.fromEntries(Object.entries(library).map(([path, text]) => [`${inside}/${path}`, text])),
  );
  git(top, "init");
  expect((await bindlab(["init", join(top, inside), "--ci"])).stderr).toContain("git tracks nothing in");
  rmSync(join(top, inside, ".github"), { recursive: true });
  git(top, "add", ".");
  const path = join(realpathSync(top), ".github/workflows/ci.yml");
  const add = () => bindlab(["init", join(top, inside), "--ci"]);
  expect(await add()).toMatchObject({ status: 0, stdout: expect.stringContaining(`Wrote ${path}\n`) });
  const workflow = readFileSync(path, "utf8");
  for (const part of [
    'working-directory: "py \\"a\\": #b"\n',
    "fetch-depth: 0",
    "bindlab site . ",
    "vars.PUBLISH_DEMO == 'true' &&",
  ])
    expect(workflow).toContain(part);
  expect(await add()).toMatchObject({ status: 2, stderr: expect.stringContaining("already runs bindlab") });
});

test("refuses a folder that is missing or holds no library, and follows no dead link", async () => {
  const home = temporaryFolder({ "notes/main.py": "", "linked/pyproject.toml": PYPROJECT });
  symlinkSync(join(home, "elsewhere"), join(home, "linked/.github"));
  const before = listing(home);
  for (const [name, why] of [
    ["missing", /no such folder/],
    ["notes", /NB_MODULE/],
    ["linked", /would overwrite .*\.github/],
  ] as const)
    expect(await bindlab(["init", join(home, name), "--ci"])).toMatchObject({
      status: 2,
      stderr: expect.stringMatching(why),
    });
  expect(listing(home)).toEqual(before);
});

test("a package knows the commit that it was packed at, and not that of a project around it", () => {
  const clone = temporaryFolder();
  const installed = join(clone, "node_modules/bindlab");
  for (const root of [clone, installed]) mkdirSync(join(root, "build/node"), { recursive: true });
  git(clone, "init");
  git(clone, "commit", "--allow-empty", "--no-gpg-sign", "-m", "First");
  const commit = git(clone, "rev-parse", "HEAD");
  expect([commitOf(clone), commitOf(installed)]).toEqual([commit, undefined]);
  recordCommit(clone);
  renameSync(join(clone, "build/node"), join(installed, "build/node"));
  expect(commitOf(installed)).toBe(commit);
});

const WORKFLOWS = [
  workflowOf("1234e5", manifest),
  workflowOf("v1", manifest, { folder: "", hasVersionFromTags: false }),
  workflowOf("v1", manifest, {
    folder: `a: \${{ nothing }} @demo.folder@`,
    demo: "examples",
    hasVersionFromTags: true,
  }),
];

test("no action is of a release that runs on Node 20", () => {
  const FIRST_ON_NODE_24 = {
    checkout: 5,
    "setup-python": 6,
    "setup-node": 5,
    cache: 5,
    "upload-artifact": 6,
    "upload-pages-artifact": 5,
    "deploy-pages": 5,
  };
  const used = [...WORKFLOWS.join("").matchAll(/uses: actions\/([\w-]+)\S*@v(\d+)/g)];
  expect(new Set(used.map(([, name]) => name))).toEqual(new Set(Object.keys(FIRST_ON_NODE_24)));
  for (const [, name, major] of used)
    expect(Number(major), name).toBeGreaterThanOrEqual(FIRST_ON_NODE_24[name]);
});

const { ACTIONLINT } = process.env;

test.skipIf(!ACTIONLINT && spawnSync("actionlint", ["-version"]).error)(
  "actionlint accepts each workflow",
  () => {
    for (const input of WORKFLOWS)
      expect(spawnSync(ACTIONLINT ?? "actionlint", ["-"], { input, encoding: "utf8" })).toMatchObject({
        status: 0,
        stdout: "",
      });
  },
);
