import { renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test, vi } from "vitest";
import { createDiskCache } from "../node/cache/disk-cache.ts";
import { temporaryFolder } from "../testing/helpers/lab.ts";
import { Watch } from "./watch.ts";

test("a file that each run writes stops counting, and code that is saved during each run does not", async () => {
  const said = vi.spyOn(console, "error").mockImplementation(() => {});
  const folder = temporaryFolder({ "main.py": "", "copy.txt": "" });
  const watch = new Watch(createDiskCache(temporaryFolder(), () => {}));
  await watch.add([folder]);
  async function saveDuringRun(...names) {
    const signal = await watch.signalForRun();
    for (const name of names) {
      // Many editors save by renaming.
      writeFileSync(join(folder, `${name}~`), `${said.mock.calls.length}`);
      renameSync(join(folder, `${name}~`), join(folder, name));
    }
    await expect.poll(() => signal.aborted, { timeout: 60_000 }).toBe(true);
    await watch.nextRound();
    return said.mock.lastCall[0].replace(`${folder}/`, "").trim();
  }
  for (let round = 1; round < 5; round++)
    expect(await saveDuringRun("copy.txt")).toBe("bindlab: copy.txt changed");
  expect(await saveDuringRun("copy.txt")).toContain("warning: copy.txt changed during every run");
  for (let round = 1; round < 8; round++)
    expect(await saveDuringRun("copy.txt", "main.py")).toBe("bindlab: main.py changed");
});

test("a folder that takes the project's place is watched", async () => {
  const said = vi.spyOn(console, "error").mockImplementation(() => {});
  const top = temporaryFolder({ "project/main.py": "", "other/main.py": "" });
  const watch = new Watch(createDiskCache(temporaryFolder(), () => {}));
  await watch.add([join(top, "project")]);
  renameSync(join(top, "project"), join(top, "old"));
  renameSync(join(top, "other"), join(top, "project"));
  do await watch.nextRound();
  while (!/project( changed|,)/.test(said.mock.lastCall[0]));
  writeFileSync(join(top, "project/new.py"), "");
  await watch.nextRound();
  expect(said.mock.lastCall[0]).toContain("new.py changed");
});
