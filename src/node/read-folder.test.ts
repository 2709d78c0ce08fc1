import { symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { temporaryFolder } from "../testing/lab.ts";
import { readFolder, SITE_RECORD } from "./read-folder.ts";

test("follows links, but not in circles, and skips a site that was written inside", () => {
  const folder = temporaryFolder({ "a.cpp": "", [`site/${SITE_RECORD}`]: "", "venv/pyvenv.cfg": "" });
  symlinkSync(temporaryFolder({ "b.h": "" }), join(folder, "shared"), "junction");
  symlinkSync(folder, join(folder, "circle"), "junction");
  symlinkSync(join(folder, "absent"), join(folder, "dangling"), "junction");
  expect([...readFolder(folder).keys()].sort()).toEqual(["a.cpp", "shared/b.h"]);
});
