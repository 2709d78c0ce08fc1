import fc from "fast-check";
import { expect, test } from "vitest";
import { ProjectError } from "../../base/problem.ts";
import { anyFiles } from "../../testing/helpers/any-files.ts";
import { changesBetween } from "./saver.ts";
import { Workspace } from "./workspace.ts";

const step = fc.record({
  action: fc.constantFrom("add", "write", "rename", "remove", "undo"),
  files: anyFiles,
  pick: fc.nat(),
  text: fc.string(),
});

test("the changes that are saved after each step add up to the workspace", () => {
  fc.assert(
    fc.property(anyFiles, fc.array(step), (first, steps) => {
      const workspace = new Workspace();
      workspace.open(first);
      const stored = new Map(first);
      let undo = () => {};
      for (const { action, files, pick, text } of steps) {
        const before = workspace.files.value;
        const path = [...before.keys()][pick % before.size] ?? "a";
        try {
          if (action === "add") undo = workspace.add(files);
          if (action === "write") workspace.write(path, text);
          if (action === "rename") workspace.rename(path.split("/")[0], text);
          if (action === "remove") undo = workspace.remove(path);
          if (action === "undo") undo();
        } catch (error) {
          expect(error).toBeInstanceOf(ProjectError);
          expect(workspace.files.value).toBe(before);
        }
        for (const [changed, bytes] of changesBetween(before, workspace.files.value))
          bytes ? stored.set(changed, bytes) : stored.delete(changed);
        const reopened = new Workspace();
        reopened.open(stored);
        expect(reopened.files.value).toEqual(workspace.files.value);
      }
    }),
    { seed: 1, numRuns: 50 },
  );
});
