/** The projects that are built both in the page and natively. */

import { join } from "node:path";
import { LESSONS_FOLDER } from "../../src/node/host/folders.ts";
import { cppEdit, type Edit, editOf, HELLO, textsIn } from "./hello.ts";
import { BENCH_FOLDER } from "./programs.ts";

export interface Subject {
  texts: Record<string, string>;
  /** Of the module's source, which has the module's name. */
  edit(): Edit;
}

export const HELLO_SUBJECT: Subject = { texts: textsIn(HELLO), edit: cppEdit };

const classes = textsIn(join(LESSONS_FOLDER, "new-subclassing"));

/** Its script ends by printing the docstring, which is what is edited. */
export const CLASSES_SUBJECT: Subject = {
  texts: { ...classes, "main.py": `${classes["main.py"]}print(__import__("new_subclassing").__doc__)\n` },
  edit: () => editOf("new_subclassing.cpp", "factory", /subclassed/),
};

/** A trampoline, pickling and `stl.h`. */
export const PYBIND11_SUBJECT: Subject = {
  texts: textsIn(join(BENCH_FOLDER, "projects/tariffs")),
  edit: () => editOf("tariffs.cpp", "Tariffs", /'Oslo': 7\.0/),
};

export const LEAK_HUNT = join(LESSONS_FOLDER, "leak-hunt");
export const LEAK_HUNT_OUTPUT = /CuredRegistry is collected/;

export const LEAK_HUNT_SUBJECT: Subject = {
  texts: textsIn(LEAK_HUNT),
  edit: () => ({ path: "leak_hunt.cpp", from: /^/, to: "", output: LEAK_HUNT_OUTPUT }),
};
