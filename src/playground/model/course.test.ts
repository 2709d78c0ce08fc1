import { expect, test } from "vitest";
import { filesFromTexts } from "../../base/text.ts";
import { chaptersOf, placeOf, search, termsOf } from "./course.ts";

const LESSONS = [
  { name: "mine", title: "Mine", summary: "" },
  { name: "first", title: "First steps", summary: "Bind a function.", chapter: "Basics" },
  { name: "text", title: "Reading", summary: "About others.", chapter: "Basics" },
  { name: "arrays", title: "Arrays", summary: "Views of memory.", chapter: "Data" },
];
const INDEX = [
  { name: "first", texts: [["a.cpp", "// a\r\n  nb::ndarray<float> arrays(T *p);"]] },
  {
    name: "text",
    texts: [
      ["README.md", `# Reading\n\n${"word ".repeat(50)}takes **two**\nArrays of \`T *\`, see [that](a.cpp).`],
    ],
  },
];
const find = (query: string, index = INDEX) => search(LESSONS, index, termsOf(query));
const names = (query: string, index = INDEX) => find(query, index).map(({ lesson }) => lesson.name);

test("chapters are runs of lessons", () => {
  expect(chaptersOf(LESSONS).map(({ title, lessons }) => [title, lessons.length])).toEqual([
    [undefined, 1],
    ["Basics", 2],
    ["Data", 1],
  ]);
});

test("a workspace keeps the place of the lesson whose title it has", () => {
  expect(placeOf(LESSONS, undefined, filesFromTexts({ "README.md": "# First `steps`\n" }))).toMatchObject({
    number: 2,
    previous: { name: "mine" },
    next: { name: "text" },
  });
  expect(placeOf(LESSONS, undefined, new Map())).toBeUndefined();
  expect(placeOf(LESSONS, "arrays", new Map())).toMatchObject({ next: undefined });
});

test("a title counts before text, and text before code", () => {
  expect(names("ARRAYS")).toEqual(["arrays", "text", "first"]);
  expect(names("arrays basics")).toEqual(["text", "first"]);
  expect(names("arrays nowhere")).toEqual([]);
  expect(names("memory", [])).toEqual(["arrays"]);
});

test("a match shows where it is, and a query is plain text", () => {
  expect(find("ndarray<float>")).toMatchObject([
    {
      excerpt: "Bind a function.",
      code: [{ file: "a.cpp", line: 2, text: "nb::ndarray<float> arrays(T *p);" }],
    },
  ]);
  expect(find("two")[0].excerpt).toMatch(/^…(word )+takes two Arrays of T \*, see that\.$/);
  expect(names(".*")).toEqual([]);
});

test.for([
  ['"Keep  alive" policy', ["keep alive", "policy"]],
  ['"keep alive", policy', ["keep alive", "policy"]],
  ["“keep alive”", ["keep alive"]],
  ["'keep alive' `nb::arg`", ["keep alive", "nb::arg"]],
  ['a "keep al', ["a", "keep al"]],
  ['"x"_a', ['"x"_a']],
  ['def("add", it\'s', ['def("add",', "it's"]],
  ['""', []],
] as const)("the query %s has its quoted words as one term", ([query, terms]) => {
  expect(termsOf(query)).toEqual(terms);
});
