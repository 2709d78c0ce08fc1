import { expect, test } from "vitest";
import { filesFromTexts } from "../../base/text.ts";
import { namesAfter } from "./python-names.ts";
import { outlineOf } from "./stub-outline.ts";

const outline = outlineOf(
  filesFromTexts({
    "geo/__init__.pyi": `from typing import ClassVar, overload

class Shape:
    """
    A shape.

    def not_code(): ...
    """

    @property
    def centre(self) -> Point | None: ...

    @centre.setter
    def centre(self, arg: Point, /) -> None: ...

    made: ClassVar[int] = ...

class Point:
    def norm(self) -> float: ...

class Circle(Shape):
    @overload
    def grow(self, by: int) -> Circle:
        """Make it larger."""

    @overload
    def grow(self, by: float = 1.5) -> Circle: ...

def unit() -> Circle: ...
`,
    "geo/io.pyi": "def load(path: str) -> geo.Shape: ...\n",
  }),
);

test.each([
  ["import ", ["geo"]],
  ["from geo.io import ", ["load"]],
  ["import geo\ngeo.", ["Shape", "Point", "Circle", "unit", "io"]],
  ["import sys, geo as g\nprint(g.io.", ["load"]],
  ["from geo import unit as one\none().", ["centre", "made", "grow"]],
  ["from geo import *\nc = Circle(max(1, 2))\nc.centre.", ["norm"]],
  ['import geo.io\ns = geo.io.load("a.b(")\ns.', ["centre", "made"]],
  ["x = x.y\nx.", []],
  ["import os\nos.", []],
])("after %j", (before, names) => {
  expect([...namesAfter(outline, before).keys()]).toEqual(names);
});

test("a function has each overload's signature, and its docstring", () => {
  expect(namesAfter(outline, "geo.Circle.").get("grow")).toMatchObject({
    signatures: ["(by: int) -> Circle", "(by: float = 1.5) -> Circle"],
    doc: "Make it larger.",
  });
});

test("a class that names itself as each of its bases still has its members", () => {
  const stub = `class A(${"A, ".repeat(30)}A):\n    def f(self) -> int: ...\n`;
  const names = namesAfter(outlineOf(filesFromTexts({ "a.pyi": stub })), "import a\na.A.");
  expect([...names.keys()]).toEqual(["f"]);
});

test("a package has the names that it takes from its extension", () => {
  const stubs = filesFromTexts({
    "kit/inner/_core.pyi": "class Saw:\n    def cut(self): ...\ndef oil(): ...\ndef _own(): ...",
  });
  const python = filesFromTexts({
    "kit/__init__.py":
      "import os\nfrom kit.inner import (\n  Saw as Tool,  # Renamed.\n  oil,\n)\nfrom . import inner",
    "kit/inner/__init__.py": "from ._core import *",
  });
  const after = (text: string) => [...namesAfter(outlineOf(stubs, python), text).keys()].sort();
  expect(after("import kit\nkit.")).toEqual(["Tool", "inner", "oil"]);
  expect(after("import kit\nkit.inner.")).toEqual(["Saw", "_core", "oil"]);
  expect(after("from kit import Tool\nTool().")).toEqual(["cut"]);
});
