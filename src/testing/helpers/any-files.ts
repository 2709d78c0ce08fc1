import fc from "fast-check";
import { checkPaths } from "../../base/files.ts";
import { encodeText } from "../../base/text.ts";

const AWKWARD_NAMES = [
  "__proto__",
  "build",
  ".hidden",
  "CMakeLists.txt",
  "__init__.py",
  "e\u0301",
  "-a b",
  "7",
];

const name = fc.oneof(fc.constantFrom(...AWKWARD_NAMES), fc.string({ unit: "grapheme", minLength: 1 }));
const path = fc.array(name, { minLength: 1, maxLength: 3 }).map((parts) => parts.join("/"));
const content = fc.oneof(fc.uint8Array({ maxLength: 200 }), fc.string({ unit: "binary" }).map(encodeText));

function hasSoundPaths(files: Map<string, Uint8Array>) {
  try {
    checkPaths(files.keys());
    return true;
  } catch {
    return false;
  }
}

/** Any files that a workspace may hold. */
export const anyFiles = fc
  .array(fc.tuple(path, content), { maxLength: 6 })
  .map((entries) => new Map(entries))
  .filter(hasSoundPaths);

/** What each fixture of a stored format holds. */
export const FIXTURE_FILES = new Map([
  ["bindlab.toml", encodeText('std = "c++20"\n')],
  ["data/café.bin", Uint8Array.of(0, 255, 10, 13)],
  ["demo.cpp", encodeText("#include <nanobind/nanobind.h>\nNB_MODULE(demo, m) {}\n")],
  ["empty.txt", new Uint8Array()],
  ["main.py", encodeText("import demo\r\n")],
  ["wide.py", Uint8Array.of(0xff, 0xfe, 0x23, 0, 0x0a, 0)],
]);
