import { symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { filesFromTexts } from "../../base/text.ts";
import { temporaryFolder } from "../../testing/helpers/lab.ts";
import { readFolder, SITE_RECORD } from "./read-folder.ts";
import { writeTree } from "./trees.ts";

test("follows links, but not in circles, and skips a site that was written or copied inside", () => {
  const folder = temporaryFolder({ "a.cpp": "", [`site/${SITE_RECORD}`]: "", "venv/pyvenv.cfg": "" });
  const copyOfSite = filesFromTexts({ "bindlab.js": "", "embed.html": "", "service-worker.js": "" });
  writeTree(join(folder, "docs/_build/lab"), copyOfSite);
  symlinkSync(temporaryFolder({ "b.h": "" }), join(folder, "shared"), "junction");
  symlinkSync(folder, join(folder, "circle"), "junction");
  symlinkSync(join(folder, "absent"), join(folder, "dangling"), "junction");
  expect([...readFolder(folder).keys()].sort()).toEqual(["a.cpp", "shared/b.h"]);
});
