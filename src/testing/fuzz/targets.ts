import { deepStrictEqual, ok, strictEqual } from "node:assert";
import { readFileSync } from "node:fs";
import { join, posix } from "node:path";
import { deflateSync } from "fflate";
import type { Files } from "../../base/files.ts";
import { decodeFile, decodeText, filesFromTexts } from "../../base/text.ts";
import { sectionsOf } from "../../base/wasm-sections.ts";
import { readZip, writeZip } from "../../base/zip.ts";
import { RECORD_FILE } from "../../exchange/export-record.ts";
import { importZip } from "../../exchange/import-zip.ts";
import { exportZip } from "../../exchange/native-export.ts";
import { fromFragment, toFragment } from "../../exchange/share-link.ts";
import { debugFileOf } from "../../inspector/capture/debug-info/debug-file.ts";
import { Dwarf } from "../../inspector/capture/debug-info/dwarf.ts";
import { sourceFramesAt } from "../../inspector/capture/debug-info/source-frames.ts";
import { ROOT } from "../../node/host/folders.ts";
import { openSdk } from "../../node/host/node-host.ts";
import { describeWheel } from "../../packages/wheel-info.ts";
import { loadProject } from "../../project/project.ts";
import { guessesIn, readableCode } from "../../project/readable-code.ts";
import { dependenciesOf, withDependencies } from "../../toolchain/dylink.ts";
import { compileCommand, linkCommand } from "../../toolchain/flags.ts";
import { definedFunctions, stripDebugInfo } from "../../toolchain/wasm-binary.ts";
import { createWasmCompiler } from "../../toolchain/wasm-compiler.ts";
import { FIXTURE_FILES } from "../helpers/any-files.ts";
import { linkAround, zipWithLinks } from "../helpers/archives.ts";
import type { Target } from "./cases.ts";
import { TEXT_TARGETS } from "./text-targets.ts";

const bytesOf = (text: string) => new Uint8Array(Buffer.from(text, "latin1"));
const textOf = (bytes: Uint8Array) => Buffer.from(bytes).toString("latin1");
const NUMBERS = [
  "\0\0\0\0",
  "\xff\xff",
  "\xff\xff\xff\xff",
  "\xff\xff\xff\x7f",
  "\xff\xff\xff\xff\x0f",
  "\x01",
  "\x80",
];
const PATHS = ["../", "/", "a/", "C:", "\\", ".", "__proto__", "build/"];

function checkInside(files: Files | undefined) {
  for (const path of files?.keys() ?? [])
    strictEqual(posix.resolve("/in", path.replaceAll("\\", "/")), `/in/${path}`);
}

const exported = readZip(exportZip(FIXTURE_FILES, {}).bytes, "The export");

const STORED_TARGETS: Record<string, Target> = {
  link: {
    samples: [`#${toFragment(FIXTURE_FILES)}`],
    words: ["%", "%25", "%2", "%0A", "project=", "1.", "_", ")", "…", ">", "#", "9"],
    run: (text) => deepStrictEqual(fromFragment(text) ?? FIXTURE_FILES, FIXTURE_FILES),
  },
  "link-records": {
    samples: ["2 a.cpp\nab0 b/c\n1 d\n\0"],
    words: [...PATHS, "0 a\n", "9", "1 "],
    run: (text) => checkInside(fromFragment(linkAround(deflateSync(bytesOf(text))))),
  },
  zip: {
    samples: [
      exportZip(FIXTURE_FILES, {}).bytes,
      zipWithLinks(
        { "p/a/b.h": "text", "p/a-1.dist-info/METADATA": "Name: a" },
        { "p/c": "a", "p/d.h": "a/b.h" },
      ),
      readFileSync(join(ROOT, "src/exchange/fixtures/zip64.zip")),
    ].map(textOf),
    words: [...NUMBERS, ...PATHS, "PK\x01\x02", "PK\x05\x06", "PK\x06\x07"],
    run(text) {
      checkInside(importZip(bytesOf(text), "a.zip"));
      checkInside(readZip(bytesOf(text), "a.whl"));
    },
  },
  "zip-names": {
    samples: [
      "p/a.cpp\np/env/pyvenv.cfg\np/b/c.PY\np/d>b\np/b/e>../a.cpp",
      "a/__init__.py\na-1.data/purelib/b.cpython.so",
    ],
    words: [...PATHS, ">", "\na>b", "pyvenv.cfg", "__init__.py", ".whl", " (1)", "__MACOSX/"],
    run(text) {
      const lines = text.split("\n", 2000).map((line) => line.slice(0, 20_000).split(">"));
      const [files, links] = [1, 2].map((length) => lines.filter((parts) => parts.length === length));
      const zip = zipWithLinks(
        Object.fromEntries(files.map(([path]) => [path, ""])),
        Object.fromEntries(links),
      );
      checkInside(importZip(zip, "a.zip"));
      describeWheel("a-1-py3-none-any.whl", zip, "wheels");
    },
  },
  "export-record": {
    samples: [textOf(exported.get(`demo/${RECORD_FILE}`))],
    words: [...PATHS, "[", "{", '"', "=", "null", "AAAA", ","],
    run: (text) =>
      checkInside(importZip(writeZip(new Map(exported).set(`demo/${RECORD_FILE}`, bytesOf(text))), "a.zip")),
  },
  encodings: {
    samples: [
      '# coding: cp1252\r\n"\xe9"',
      '\xef\xbb\xbf# coding=gbk\n"\xc3\xa9"\r"\xe9"',
      "\xff\xfea\0\xe9\0",
      "\0a\0b",
    ],
    words: [
      "\xef\xbb\xbf",
      "\xff\xfe",
      "\xc3",
      "\xe9",
      "\xe9\n",
      "#",
      "//",
      '"',
      "coding:",
      "utf-16",
      '#include "a\\b"',
    ],
    run(text) {
      const bytes = bytesOf(text);
      guessesIn(new Map(["a.py", "a.cpp", "bindlab.toml"].map((path) => [path, bytes])));
      // Hints and diagnostics rely on it.
      const [saved, read] = [bytes, readableCode("a.cpp", bytes)].map((code) => decodeFile("a.cpp", code));
      ok(saved.length === read.length || /^\ufeff|\0/.test(saved));
      decodeText(readableCode("a.py", bytes));
    },
  },
};

/** These start from what the real compiler writes. */
async function binaryTargets(): Promise<Record<string, Target>> {
  const source = "struct S { int a[2]; struct S *next; } s;\nvoid *PyInit_a(void) { return &s; }\n";
  const project = loadProject(filesFromTexts({ "a.c": source, "b.c": "NB_MODULE(b, m)" }));
  const compiler = createWasmCompiler(openSdk());
  const output = async (command: string[], files: Files) => {
    const result = await compiler.run(command, files);
    ok(result.output, result.log);
    return result.output;
  };
  const object = await output([...compileCommand(project, "a.c"), "-g", "-gdwarf-4"], project.files);
  const module = await output(linkCommand(["/project/a.o"], "PyInit_a", "a.so"), new Map([["a.o", object]]));

  const DEBUG = ["info", "abbrev", "str", "line"].map((name) => `.debug_${name}`);
  const BETWEEN = "<section>";
  const sections = [...sectionsOf(module)];
  const debug = DEBUG.map((wanted) => sections.find(({ name }) => name === wanted));
  const leb128 = (value: number) =>
    String.fromCharCode(...[0, 7, 14].map((shift) => (value >> shift) | 128), 0);
  const custom = (name: string, payload = "") =>
    `\0${leb128(1 + name.length + payload.length)}${String.fromCharCode(name.length)}${name}${payload}`;
  return {
    wasm: {
      samples: [object, withDependencies(module, { needed: ["a.so"], runtimePaths: ["$ORIGIN"] })].map(
        textOf,
      ),
      words: NUMBERS,
      run(text) {
        const bytes = bytesOf(text);
        definedFunctions(bytes);
        stripDebugInfo(withDependencies(bytes, dependenciesOf(bytes)));
      },
    },
    dwarf: {
      samples: [debug.map(({ payload, end }) => textOf(module.subarray(payload, end))).join(BETWEEN)],
      words: NUMBERS,
      run(text) {
        const payloads = textOf(bytesOf(text)).split(BETWEEN);
        const body = DEBUG.map((name, at) => custom(name, payloads[at])).join("");
        const damaged = bytesOf(`\0asm\x01\0\0\0${body}`);
        new Dwarf(debugFileOf(damaged)).variables.map(({ type }) => type?.children);
        sourceFramesAt(damaged, [...Array(100).keys()]);
      },
    },
  };
}

export const loadTargets = async () => ({ ...STORED_TARGETS, ...TEXT_TARGETS, ...(await binaryTargets()) });
