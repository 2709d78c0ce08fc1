import { pathToFileURL } from "node:url";
import { test } from "vitest";
import { ROOT } from "../node/host/folders.ts";
import { run, tryOut } from "../testing/helpers/installed.ts";
import { temporaryFolder } from "../testing/helpers/lab.ts";

test("a git URL installs the last commit, and works", async () => {
  const home = temporaryFolder({ "package.json": "{}" });
  const commit = run(ROOT, "git", "rev-parse", "HEAD").trim();
  run(home, "npm", "install", "--allow-git=root", `git+${pathToFileURL(ROOT)}#${commit}`);
  await tryOut(home);
}, 1_200_000);
