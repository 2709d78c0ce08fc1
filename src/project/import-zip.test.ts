import { readFileSync } from "node:fs";
import fc from "fast-check";
import { expect, test } from "vitest";
import { anyFiles, FIXTURE_FILES } from "../testing/any-files.ts";
import { importZip } from "./import-zip.ts";
import { exportZip } from "./native-export.ts";
import { ProjectError } from "./problem.ts";
import { decodeText, encodeText, filesFromTexts } from "./text.ts";
import { readZip, writeZip } from "./zip.ts";

const fixture = (name) => readFileSync(new URL(`fixtures/${name}`, import.meta.url));
const zipOf = (...paths) => Buffer.from(writeZip(paths.map((path) => [path, encodeText("some text")])));
const pathsIn = (zip) => [...importZip(zip, "a.zip").keys()];
const directoryOf = (zip) => zip.indexOf("PK\x01\x02");

/** The fixture's export, unpacked, changed and zipped again. */
function rezipped(changes) {
  const files = new Map(readZip(exportZip(FIXTURE_FILES, {}).bytes, "export"));
  for (const [path, change] of Object.entries(changes)) {
    files.set(`demo/${path}`, encodeText(change(decodeText(files.get(`demo/${path}`) ?? new Uint8Array()))));
  }
  return writeZip(files);
}

test("an export gives any files back, whether they load or not", () => {
  fc.assert(
    fc.property(anyFiles, fc.boolean(), (some, loads) => {
      const files = new Map([...some, ...(loads ? FIXTURE_FILES : [])]);
      expect(importZip(exportZip(files, {}).bytes, "a.zip")).toEqual(files);
    }),
    { seed: 1, numRuns: 200 },
  );
});

test("an export of format 1 opens", () => {
  expect(importZip(fixture("export-1.zip"), "a.zip")).toEqual(FIXTURE_FILES);
});

test("an edited build file stays, and what a native build left does not", () => {
  const zip = rezipped({
    "CMakeLists.txt": (text) => `${text}# mine\n`,
    "pyproject.toml": (text) => text.replaceAll("\n", "\r\n"),
    "build/demo.o": () => "",
  });
  expect(pathsIn(zip).sort()).toEqual(["CMakeLists.txt", ...FIXTURE_FILES.keys()]);
});

test.each([
  ['{"format": 2}', "newer version"],
  ["{", "damaged"],
])("the record %s is refused", (record, cause) => {
  expect(() => pathsIn(rezipped({ ".bindlab-export.json": () => record }))).toThrow(cause);
});

test.each([
  ["GitHub", ["lib-main/a.cpp", "lib-main/.github/ci.yml", "lib-main/src/b.h"], ["a.cpp", "src/b.h"]],
  ["macOS", ["__MACOSX/p/._a.cpp", ".DS_Store", "p/Icon\r", "p/a.cpp"], ["a.cpp"]],
  ["Windows", ["p\\", "p\\src\\a.cpp", "p\\Thumbs.db"], ["src/a.cpp"]],
  ["no top folder", ["src/a.cpp", "main.py"], ["src/a.cpp", "main.py"]],
  ["a top folder that a project would skip", ["build/a.cpp"], ["a.cpp"]],
  ["a package", ["pkg/__init__.py", "pkg/a.cpp"], ["pkg/__init__.py", "pkg/a.cpp"]],
])("a zip with %s", (_, paths, expected) => expect(pathsIn(zipOf(...paths))).toEqual(expected));

test("names are read as Windows and macOS write them", () => {
  const named = (raw) =>
    Buffer.from(
      zipOf("x".repeat(raw.length)).toString("latin1").replaceAll("x".repeat(raw.length), raw),
      "latin1",
    );
  expect(pathsIn(named("caf\x82\xe1.h"))).toEqual(["caféß.h"]);
  expect(pathsIn(named("cafe\xcc\x81.h"))).toEqual(["café.h"]);
});

test("a zip with 64-bit fields opens", () => {
  expect(importZip(fixture("zip64.zip"), "a.zip")).toEqual(filesFromTexts({ "main.py": "print(1)\n" }));
});

test.each(["../a", "p/../../a", "/a", "C:\\a"])("the path %s is refused", (path) => {
  expect(() => pathsIn(zipOf(path))).toThrow("inside the project");
});

test.each([
  ["password", (zip, at) => zip.writeUInt16LE(1, at + 8)],
  ["compression method 14", (zip, at) => zip.writeUInt16LE(14, at + 10)],
  ["64 MiB", (zip, at) => zip.writeUInt32LE(2 ** 31, at + 24)],
  ["damaged", (zip, at) => zip.writeUInt32LE(2, at + 24)],
])("a refusal says %j", (cause, change) => {
  const zip = zipOf("a.cpp");
  change(zip, directoryOf(zip));
  expect(() => pathsIn(zip)).toThrow(cause);
});

test("limits count only what is kept", () => {
  const many = (folder) => Array.from({ length: 5001 }, (_, index) => `${folder}/${index}`);
  expect(() => pathsIn(zipOf("a.cpp", ...many("data")))).toThrow("too many files");
  expect(pathsIn(zipOf("a.cpp", ...many("node_modules")))).toEqual(["a.cpp"]);
  expect(() => pathsIn(zipOf(".git/HEAD", ".DS_Store", "build/a"))).toThrow("no project files");
});

test("damage anywhere is reported, or leaves the contents whole", () => {
  const zip = zipOf("a.cpp");
  for (let at = 0; at < zip.length; at++) {
    expect(() => pathsIn(zip.subarray(0, at))).toThrow("a.zip is damaged");
    let contents: unknown;
    try {
      contents = [...importZip(Uint8Array.from(zip).with(at, zip[at] ^ 0x10), "a.zip").values()].map(
        decodeText,
      );
    } catch (error) {
      expect(error).toBeInstanceOf(ProjectError);
      continue;
    }
    expect(contents).toEqual(["some text"]);
  }
});
