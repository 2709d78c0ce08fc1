import { expect, test } from "vitest";
import { filesFromTexts, readText } from "../../base/text.ts";
import { Fixes } from "./fixes.ts";
import { Workspace } from "./workspace.ts";

const hintOf = (...edits: [number, number, string][]) => ({
  message: "",
  fix: { label: "", edits: edits.map(([from, to, insert]) => ({ file: "a.cpp", from, to, insert })) },
});

test("fixes combine unless they overlap, and a shared edit is made once", () => {
  const workspace = new Workspace();
  workspace.open(filesFromTexts({ "a.cpp": "one two\nthree" }));
  const fixes = new Fixes(workspace, workspace.files.value);
  const include: [number, number, string] = [0, 0, "top\n"];
  const [first, second, rival] = [
    hintOf(include, [4, 7, "2"]),
    hintOf(include, [8, 13, "3"]),
    hintOf([5, 6, "-"]),
  ];
  fixes.apply(first);
  expect([first, second, rival].map((hint) => fixes.canApply(hint))).toEqual([false, true, false]);
  fixes.apply(second);
  expect(readText(workspace.files.value, "a.cpp")).toBe("top\none 2\n3");
  expect(workspace.target.value).toEqual({ file: "a.cpp", line: 3 });

  workspace.write("a.cpp", "typed since");
  expect(fixes.canApply(hintOf([3, 3, "!"]))).toBe(false);
});
