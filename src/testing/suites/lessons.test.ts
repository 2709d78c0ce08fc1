import { readdirSync } from "node:fs";
import { expect, test } from "vitest";
import { readText } from "../../base/text.ts";
import { LESSONS_FOLDER } from "../../node/host/folders.ts";
import { isTest } from "../../project/file-roles.ts";
import { LESSONS, lessonSuite, SAMPLE } from "../helpers/lesson-suite.ts";

test("order.txt lists each folder once, and hello first", () => {
  const names = LESSONS.map(({ name }) => name);
  const folders = readdirSync(LESSONS_FOLDER).filter((name) => name !== "order.txt");
  expect(names.toSorted()).toEqual(folders.sort());
  expect(names[0]).toBe("hello");
});

test.each(LESSONS)("$name has a title, a summary, something to try, and tests", ({ project }) => {
  expect(readText(project.files, "README.md")).toMatch(/^# .+\n\n[^#\n][\s\S]+\n## Try\n\n- (?![\s\S]*\n#)/);
  expect([...project.files.keys()].some(isTest)).toBe(true);
});

lessonSuite(SAMPLE, "auto");
