import { spawnSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { basename, join, posix } from "node:path";
import { expect, test } from "vitest";
import { inPackage, ROOT } from "../../node/host/folders.ts";
import { temporaryFolder } from "../helpers/lab.ts";

const read = (path: string) => readFileSync(join(ROOT, path), "utf8");

/** The first column of the manual's table, a list of folders for each row. */
const ROWS = [...read("docs/development.md").matchAll(/^\| (`src\/[^|]+)\|/gm)].map(([, cell]) =>
  [...cell.matchAll(/`src\/(\w+)`/g)].map(([, folder]) => folder),
);
const FOLDERS = ROWS.flat();
const rowOf = (folder: string) => ROWS.findIndex((row) => row.includes(folder));
const isPage = (folder: string) => ["playground", "embed"].includes(folder);

/** The files of a made-up project that break a rule, under the project's own configuration. */
function breaking(rule: string, texts: Record<string, string>) {
  const cwd = temporaryFolder({
    ...texts,
    "biome.jsonc": read("biome.jsonc"),
    "biome.layout.jsonc": read("biome.layout.jsonc"),
  });
  const args = [
    inPackage("@biomejs/biome/bin/biome"),
    "lint",
    "--reporter=github",
    "--max-diagnostics=none",
    "--vcs-enabled=false",
    "src",
  ];
  const { stdout } = spawnSync(process.execPath, args, { cwd, encoding: "utf8" });
  return [...stdout.matchAll(new RegExp(`^::error title=[^,]*${rule},file=[^,]*?(src/[^,]+)`, "gm"))]
    .map(([, path]) => path)
    .sort();
}

test("the manual's table has every folder", () => {
  expect([...FOLDERS, "testing"].sort()).toEqual(readdirSync(join(ROOT, "src")).sort());
});

test("the linter refuses each import that the table does not allow, and no other", () => {
  const pairs = FOLDERS.flatMap((from) =>
    FOLDERS.map((to) => ({ from, to, path: `src/${from}/deep/${to}.ts` })),
  );
  const isAllowed = ({ from, to }) =>
    from === to || (rowOf(to) < rowOf(from) && (!isPage(to) || isPage(from)));
  const texts = Object.fromEntries(pairs.map(({ path, to }) => [path, `import "../../${to}/x.ts";\n`]));
  expect(breaking("noRestrictedImports", texts)).toEqual(
    pairs
      .filter((pair) => !isAllowed(pair))
      .map(({ path }) => path)
      .sort(),
  );
});

test("each layer of the inspector may import only the data of the one before", () => {
  const targets = [
    "snapshot/x",
    "capture/walk/x",
    "capture/pyodide/x",
    "explain/x",
    "explain/diagnosis",
    "report/x",
    "inspector",
  ];
  const allowed = {
    "snapshot/a": ["snapshot/x"],
    "capture/walk": ["snapshot/x", "capture/walk/x"],
    "capture/pyodide": ["snapshot/x", "capture/walk/x", "capture/pyodide/x"],
    "explain/a": ["snapshot/x", "explain/x", "explain/diagnosis"],
    "report/a": ["snapshot/x", "explain/diagnosis", "report/x"],
  };
  const pairs = Object.entries(allowed).flatMap(([from, may]) =>
    targets.map((to, index) => {
      const path = `src/inspector/${from}/${index}.ts`;
      const specifier = posix.relative(from, to);
      return {
        path,
        text: `import "${specifier.startsWith(".") ? "" : "./"}${specifier}.ts";\n`,
        isAllowed: may.includes(to),
      };
    }),
  );
  expect(
    breaking("noRestrictedImports", Object.fromEntries(pairs.map(({ path, text }) => [path, text]))),
  ).toEqual(pairs.flatMap(({ path, isAllowed }) => (isAllowed ? [] : path)).sort());
});

test("the linter refuses a cycle, even of types", () => {
  const texts = {
    "src/base/a.ts": 'import type { B } from "./b.ts";\nexport type A = B[];\n',
    "src/base/b.ts": 'import type { A } from "./a.ts";\nexport interface B { a: A }\n',
  };
  expect(breaking("noImportCycles", texts)).toEqual(Object.keys(texts));
});

test.each([
  ["nanobind", /nanobind|\bnb::|rv_policy/],
  ["pybind11", /pybind11|\bpy::|return_value_policy/],
])("the inspector names %s only in folders of that name", (library, words) => {
  const naming = readdirSync(join(ROOT, "src/inspector"), { recursive: true, encoding: "utf8" })
    .filter((path) => /(?<!\.test)\.ts$/.test(path) && !path.includes(`/${library}/`))
    .filter((path) => words.test(read(`src/inspector/${path}`)));
  expect(new Set(naming.map((path) => basename(path)))).toEqual(new Set(["libraries.ts"]));
});
