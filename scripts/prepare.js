// npm runs this before it packs, and when it installs from a git URL. The package then holds all that set-up makes.
import { spawnSync } from "node:child_process";
import { recordCommit } from "./commit.js";
import { setUpOrExit } from "./setup.js";
import { ROOT } from "./stamps.js";

await setUpOrExit({ web: true });
recordCommit(ROOT);

const { status } = spawnSync(process.execPath, ["node_modules/typescript/bin/tsc", "-p", "src/api"], {
  cwd: ROOT,
  stdio: ["ignore", process.stderr, process.stderr],
});
process.exitCode = status ?? 1;
