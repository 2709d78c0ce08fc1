import { spawnSync } from "node:child_process";
import { rmSync } from "node:fs";
import { join } from "node:path";
import { expect } from "@playwright/test";
import { filesFromTexts, readText } from "../../src/base/text.ts";
import { readTree, writeTree } from "../../src/node/files/trees.ts";
import { ROOT } from "../../src/node/host/folders.ts";
import { BINDLAB, ENVIRONMENT } from "./site.ts";

// Always the same folder, so that all the tests share its compiled objects.
export const LIBRARY = join(ROOT, "build/e2e-library/faulty");

const FIXTURE = readTree(join(ROOT, "src/node/backend/fixtures/faulty"));

const bindingsOf = (edition: number) =>
  readText(FIXTURE, "bindings.cpp")?.replace(
    "NB_MODULE(faulty, m) {\n",
    `struct Box { nanobind::object item; };

$&    nanobind::class_<Box>(m, "Box").def(nanobind::init<>()).def_rw("item", &Box::item);
    m.def("edition", [] { return ${edition}; });
`,
  ) ?? "";

export const writeEdition = (edition: number) =>
  writeTree(LIBRARY, filesFromTexts({ "bindings.cpp": bindingsOf(edition) }));

/** A library with three examples, and a folder that has yet to become one. */
export function writeLibrary() {
  rmSync(LIBRARY, { recursive: true, force: true });
  const examples = filesFromTexts({
    "examples/basic/main.py": 'import faulty\nprint("edition", faulty.edition())\n',
    "examples/crash/main.py": "import faulty\nfaulty.last_weight()\n",
    "examples/leak/main.py": "import faulty\nbox = faulty.Box()\nbox.item = box\n",
    "examples/planned/README.md": "# Planned\n",
  });
  writeTree(LIBRARY, new Map([...FIXTURE, ...examples]));
  writeEdition(1);
}

/** Gives what the command printed on standard error. */
export function runInLibrary(...args: string[]) {
  const options = { cwd: LIBRARY, env: ENVIRONMENT, encoding: "utf8" } as const;
  const { status, stderr } = spawnSync(process.execPath, [BINDLAB, ...args], options);
  expect(status, stderr).toBe(0);
  return stderr;
}
