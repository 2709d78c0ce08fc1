import { execFileSync } from "node:child_process";
import { cpSync, mkdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { LESSONS_FOLDER, ROOT } from "../../src/node/host/folders.ts";
import { listLessons } from "../../src/site/course.ts";
import { NO_NETWORK } from "../../src/testing/helpers/no-network.ts";

export const SITE = join(ROOT, "build/e2e-site");
export const BINDLAB = join(ROOT, "bin/bindlab.js");
export const ENVIRONMENT = { ...process.env, ...NO_NETWORK, BINDLAB_CACHE: join(ROOT, "build/test-cache") };

export function writeSite(out: string, ...projects: string[]) {
  execFileSync(process.execPath, [BINDLAB, "site", ...projects, "--out", out], {
    env: ENVIRONMENT,
    stdio: ["ignore", "ignore", "inherit"],
  });
}

// Only the lessons that the tests open: the whole course takes minutes to build.
const ORDER = "# Basics\nhello\n\n# Calls\ncall-policies\ncallbacks\nnew-subclassing\n";

export default () => {
  const course = join(ROOT, "build/e2e-course");
  rmSync(course, { recursive: true, force: true });
  mkdirSync(course, { recursive: true });
  writeFileSync(join(course, "order.txt"), ORDER);
  for (const { name, folder } of listLessons(course))
    cpSync(join(LESSONS_FOLDER, name), folder, { recursive: true });
  writeSite(SITE, course);
};
