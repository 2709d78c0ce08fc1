import { readFileSync } from "node:fs";
import { crc32 } from "node:zlib";
import fc from "fast-check";
import { zipSync } from "fflate";
import { expect, test } from "vitest";
import { LIMITS } from "../base/limits.ts";
import { ProjectError } from "../base/problem.ts";
import { decodeText, encodeText, filesFromTexts } from "../base/text.ts";
import { readZip, writeZip } from "../base/zip.ts";
import { anyFiles, FIXTURE_FILES } from "../testing/helpers/any-files.ts";
import { zipWithLinks } from "../testing/helpers/archives.ts";
import { importZip } from "./import-zip.ts";
import { exportZip } from "./native-export.ts";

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
  // "да" in code page 866, with the field that has the name's checksum and its UTF-8.
  const field = Buffer.concat([Uint8Array.of(1, 0, 0, 0, 0), encodeText("да")]);
  field.writeUInt32LE(crc32(Uint8Array.of(0xa4, 0xa0)), 1);
  const both = Buffer.from(
    zipSync({ QQ: [encodeText(""), { extra: { 28789: field }, mtime: "2020-01-02" }] }),
  );
  expect(pathsIn(Buffer.from(both.toString("latin1").replaceAll("QQ", "\xa4\xa0"), "latin1"))).toEqual([
    "да",
  ]);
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
  ["256 MiB", (zip, at) => zip.writeUInt32LE(2 ** 31, at + 24)],
  ["damaged", (zip, at) => zip.writeUInt32LE(2, at + 24)],
])("a refusal says %j", (cause, change) => {
  const zip = zipOf("a.cpp");
  change(zip, directoryOf(zip));
  expect(() => pathsIn(zip)).toThrow(cause);
});

test("limits count only what is kept", () => {
  const deep = (folder) => `${folder}/${"a/".repeat(LIMITS.depth)}b`;
  expect(() => pathsIn(zipOf("a.cpp", deep("data")))).toThrow("nested too deeply");
  expect(pathsIn(zipOf("a.cpp", deep("node_modules")))).toEqual(["a.cpp"]);
  expect(() => pathsIn(zipOf(".git/HEAD", ".DS_Store", "build/a"))).toThrow("no project files");
});

test("the deepest path that a project may have comes back from an export", () => {
  const files = filesFromTexts({ [`${"a/".repeat(LIMITS.depth - 1)}b`]: "" });
  expect(importZip(exportZip(files, {}).bytes, "a.zip")).toEqual(files);
});

test("a symbolic link becomes a copy of what it leads to", () => {
  const links = {
    "p/c.h": "lib/a.h",
    "p/d.h": "./c.h",
    "p/x/include": "../lib",
    "p/lib/up": "..",
    "p/e.h": "x/include/a.h",
    "p/build": "/scratch/build",
    "p/gone": "no",
    "p/o": "o",
  };
  const zip = zipWithLinks({ "p/lib/a.h": "text" }, { ...links, "p/.venv/python": "/usr/bin/python" });
  expect(importZip(zip, "a.zip")).toEqual(
    filesFromTexts({
      "lib/a.h": "text",
      "c.h": "text",
      "d.h": "text",
      "e.h": "text",
      "x/include/a.h": "text",
    }),
  );
});

test.each(["..", "a/../../b", "/b", "C:\\b"])("a symbolic link to %s is refused", (target) => {
  expect(() => pathsIn(zipWithLinks({ "p/a.cpp": "" }, { "p/out": target }))).toThrow(
    '"out", that leads out',
  );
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
