import { expect, test } from "vitest";
import { temporaryFolder } from "../testing/helpers/lab.ts";
import { lessonsIn, listLessons } from "./course.ts";

test("order.txt has chapters, blank lines and names", () => {
  const folder = temporaryFolder({ "order.txt": "first\r\n\r\n# Basics\r\n a \r\nb\r\n\r\n#  C# too\r\nc" });
  expect(listLessons(folder).map(({ name, chapter }) => [name, chapter])).toEqual([
    ["first", undefined],
    ["a", "Basics"],
    ["b", "Basics"],
    ["c", "C# too"],
  ]);
});

test("a folder is a course only if its order.txt leads to a subfolder", () => {
  const course = temporaryFolder({ "order.txt": "# One\na", "a/main.py": "" });
  const project = temporaryFolder({ "order.txt": "3 apples" });
  expect(lessonsIn([course, project])).toMatchObject([{ name: "a", chapter: "One" }, { folder: project }]);
});
