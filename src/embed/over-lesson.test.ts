import { expect, test } from "vitest";
import { filesFromTexts } from "../base/text.ts";
import { makeWheel } from "../testing/helpers/wheels.ts";
import { needsLesson } from "./over-lesson.ts";

const [name, wheel] = makeWheel("lib", "1");
const LESSON = filesFromTexts({ "main.py": "", "tools.py": "", "include/pet.h": "" }).set(
  `wheels/${name}`,
  wheel,
);
const OWN = { "own.cpp": "NB_MODULE(own, m) {}" };
const NUMPY = { "bindlab.toml": 'packages = ["numpy"]' };

test.for([
  [true, { "main.py": "print(1)" }],
  [true, OWN],
  [true, { ...NUMPY, "main.py": "import numpy, lib" }],
  [true, { ...OWN, "main.py": "from tools import x" }],
  [true, { "own.cpp": `#include "pet.h"\n${OWN["own.cpp"]}`, "main.py": "" }],
  [false, { ...OWN, "main.py": "import own" }],
  [false, { ...OWN, "main.py": "import tools", "tools.py": "" }],
  [false, { ...NUMPY, "main.py": "import numpy" }],
] as const)("it is %s that the lesson is needed by %o", ([expected, inline]) => {
  expect(needsLesson(filesFromTexts(inline), LESSON)).toBe(expected);
});
