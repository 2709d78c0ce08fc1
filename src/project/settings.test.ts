import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { messageOf } from "../base/problem.ts";
import { encodeText } from "../base/text.ts";
import { readSettings } from "./settings.ts";

const settingsOf = (text: string | Uint8Array) =>
  readSettings(new Map([["bindlab.toml", typeof text === "string" ? encodeText(text) : text]]));

function problemOf(text: string) {
  try {
    return settingsOf(text);
  } catch (error) {
    return messageOf(error);
  }
}

test("no file means the defaults", () => {
  expect(readSettings(new Map())).toEqual({
    format: 1,
    version: "0.1.0",
    std: "17",
    optimize: "s",
    build: "quick",
    simd: false,
    defines: [],
    packages: [],
    accepted: [],
  });
});

test.each([
  ["std = 20", { std: "20" }],
  ['std = "C++23"', { std: "23" }],
  ["optimize = 2", { optimize: "2" }],
  ['optimize = "-Oz"', { optimize: "z" }],
  ['name = "My.ext-2"\nversion = "2.0rc1"', { name: "My.ext-2", version: "2.0rc1" }],
  ["defines = ['A', 'B=\"x y\"', 'F(x)=x']", { defines: ["A", 'B="x y"', "F(x)=x"] }],
  ["[defines]\nA = true\nB = 2\nC = 'c'", { defines: ["A=1", "B=2", "C=c"] }],
  ["include = ['./a/', 'b\\c', '.']", { include: ["a", "b/c", ""] }],
  ['config-settings = ["a=1", "a=2", "b"]', { "config-settings": { a: ["1", "2"], b: "" } }],
  ["[config-settings]\na.b = true\n'c.d' = [1]", { "config-settings": { "a.b": "true", "c.d": ["1"] } }],
  ['packages = ["numpy>=2", "a[b]"]', { packages: ["numpy>=2", "a[b]"] }],
])("reads %s", (text, expected) => expect(settingsOf(text)).toMatchObject(expected));

test("reads the file as Windows saves it", () => {
  const text = "\ufeff# größe\r\nstd = 20\r\n";
  expect(settingsOf(text).std).toBe("20");
  expect(settingsOf(Buffer.from(text, "utf16le")).std).toBe("20");
  expect(settingsOf(Buffer.from(text.slice(1), "latin1")).std).toBe("20");
});

test.each([
  ["\noptimise = 2", ':2: Unknown key "optimise". Did you mean "optimize"?'],
  ["[Defines]", ':1: Unknown key "Defines". Did you mean "defines"?'],
  ["simd = true\nstd = 14", ':2: "std" must be "c++17", "c++20" or "c++23", not 14.'],
  ['optimize = "fast"', ':1: "optimize" must be "O0"'],
  ['build = "fast"', ':1: "build" must be "quick" or "full", not "fast".'],
  ['config-settings = "a=1"', ':1: "config-settings" must be a table of what -C gives'],
  [
    '[[accepted]]\nholder = "a"\nreason = "b"\n[[accepted]]\nholder = "c"',
    ':4: Entry 2 of [[accepted]] has no "reason".',
  ],
  [
    '[[accepted]]\nreason = "b"\nHolder = "a"',
    ':3: Entry 1 of [[accepted]] has the unknown key "Holder". Did you mean "holder"?',
  ],
  [
    '[[accepted]]\nholder = "a"\nreason = ""',
    ':3: Entry 1 of [[accepted]] must have some text in quotes as its "reason"',
  ],
  ['simd = "yes"', ':1: "simd" must be true or false, not "yes".'],
  ['name = "my ext"', ':1: "name" must be a package name'],
  ["version = 1.5", ':1: "version" must be a version in quotes'],
  ['version = "1.0-beta"', ':1: "version" must be'],
  ['defines = ["-DA"]', ':1: "defines" must be a list of macros'],
  ['defines = "A"', ':1: "defines" must be a list of macros'],
  ['include = ["../a"]', ':1: "include" must be a list of folders inside the project'],
  ['sources = ["/a.cpp"]', ':1: "sources" must be'],
  ['packages = ["a\\nName: b"]', ':1: "packages" must be'],
  ["format = 2", ":1: Format 2 needs a newer bindlab"],
  ["\nstd = c++20", ":2: Invalid TOML"],
])("refuses %j", (text, message) => expect(problemOf(text)).toContain(`bindlab.toml${message}`));

test("a stored file of format 1 keeps its meaning", () => {
  const stored = readFileSync(new URL("fixtures/settings-1.toml", import.meta.url));
  expect(readSettings(new Map([["bindlab.toml", stored]]))).toEqual({
    format: 1,
    name: "my-shapes",
    version: "2.0rc1",
    std: "20",
    optimize: "2",
    build: "quick",
    simd: true,
    defines: ["NDEBUG", "SIZE=4"],
    include: ["third party"],
    sources: ["src/*.cpp"],
    packages: ["tiny>=1"],
    accepted: [],
  });
});
