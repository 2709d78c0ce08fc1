import { expect, test } from "vitest";
import { decodeFile, encodeFile, isText, splitLines } from "../base/text.ts";
import { writeZip } from "../base/zip.ts";
import { importZip } from "../exchange/import-zip.ts";
import { exportZip } from "../exchange/native-export.ts";
import { sortIncoming } from "../playground/model/incoming.ts";
import { SAVED_AS, savedAs } from "../testing/helpers/encodings.ts";
import { withPlainNames } from "./plain-names.ts";
import { loadProject } from "./project.ts";
import { guessesIn, readableCode } from "./readable-code.ts";

const TEXTS = {
  "a.cpp": '// größe\nNB_MODULE(a, m) { "5 €"; }\n',
  "main.py": '# größe\nprint("“é”")\n',
  "bindlab.toml": "# größe\ndefines = ['A=\"é\"']\n",
};
const raw = (text: string) => new Uint8Array(Buffer.from(text, "latin1"));
const asUtf8 = (bytes: Uint8Array) =>
  new TextDecoder("utf-8", { fatal: true, ignoreBOM: true }).decode(bytes);

test.each(Object.keys(SAVED_AS))(
  "files saved as %s mean the same, dropped or zipped, and keep their bytes",
  (way) => {
    const saved = savedAs(way, TEXTS);
    const inFolder = new Map([...saved].map(([path, bytes]) => [`my project/${path}`, bytes]));
    for (const given of [inFolder, new Map([["a.zip", writeZip(inFolder)]])]) {
      expect(sortIncoming(given)).toMatchObject({ kind: "project", files: saved });
    }
    expect(importZip(exportZip(saved, {}).bytes, "a.zip")).toEqual(saved);
    expect([...saved.values()].every(isText)).toBe(true);

    const { files, modules, settings, guesses } = loadProject(saved);
    for (const path of ["a.cpp", "main.py"])
      expect(splitLines(asUtf8(files.get(path)).trimEnd())).toEqual(splitLines(TEXTS[path].trimEnd()));
    expect([modules[0].line, settings.defines]).toEqual([2, ['A="é"']]);
    expect(guesses.map(({ file, line, column }) => `${file}:${line}:${column}`)).toEqual(
      way === "Windows-1252" ? ["a.cpp:2:22", "bindlab.toml:2:16", "main.py:2:8"] : [],
    );
  },
);

test.each(["a.cpp", "a.py"])(
  "a stray byte in a comment of %s changes no string, and is no cause to warn",
  (path) => {
    const comment = path === "a.py" ? "#" : "//";
    const bytes = raw(`${comment} \xa9 1999\n"#caf\xc3\xa9"`);
    expect(asUtf8(readableCode(path, bytes))).toBe(`${comment} © 1999\n"#café"`);
    expect(guessesIn(new Map([[path, bytes]]))).toEqual([]);
  },
);

test.each([
  ["# -*- coding: cp1251 -*-", "\xe4\xe0", "да"],
  ["#!/bin/python\r# coding=Shift_JIS", "\x95\x5c", "表"],
  ["# coding: cp932", "\x95\x5c", "表"],
  ["# vim: fileencoding=latin-1", "\x80\xe9", "\x80é"],
  ["# coding: iso8859_15", "\xa4", "€"],
  ["# coding: cp1252", "\xc3\xa9\x80", "Ã©€"],
])("%j is followed, and still holds after an edit", (line, bytes, letters) => {
  const [saved, text] = [raw(`${line}\n"${bytes}"`), `${line}\n"${letters}"`];
  expect([decodeFile("a.py", saved), readableCode("a.py", saved)]).toEqual([text, saved]);
  expect(guessesIn(new Map([["a.py", saved]]))).toEqual([]);
  for (const edited of [`${text} + "a"`, `${text} + "😀"`]) {
    const written = encodeFile("a.py", edited);
    expect(decodeFile("a.py", written)).toBe(edited);
    // As Python gets it, with no byte-order mark to go by.
    expect(splitLines(decodeFile("a.py", readableCode("a.py", written))).at(-1)).toBe(
      splitLines(edited).at(-1),
    );
  }
});

test("a coding line counts only where Python looks for one", () => {
  expect(decodeFile("a.py", raw('a = 1\n# coding: cp1251\n"\xe4"'))).toContain("ä");
  expect(decodeFile("a.cpp", raw('# coding: cp1251\n"\xe4"'))).toContain("ä");
});

test("a backslash in an include is a slash, but not in a string or a comment", () => {
  const code = (slash: string) => `#include "sub${slash}file.h"\n # include<a${slash}${slash}b>
#if __has_include("x${slash}new.h")\nR"(\n#include "a\\b"\n)" // #include "a\\b"`;
  expect(asUtf8(readableCode("a.h", raw(code("\\"))))).toBe(code("/"));
});

test("a table of 16-bit numbers is not text", () => expect(isText(raw("A\0B\0\x01\0"))).toBe(false));

test("names are taken as Windows and macOS would take them, unless that name is in use", () => {
  const names = {
    "main.PY": "main.py",
    "Bindlab.TOML": "bindlab.toml",
    "cafe\u0301.h": "café.h",
    "wheels/a-1-py3-none-any (1).WHL": "wheels/a-1-py3-none-any.whl",
    "DATA.TXT": "DATA.TXT",
    "b.PY": "b.PY",
    "b.py": "b.py",
  };
  const renamed = withPlainNames(new Map(Object.entries(names)));
  expect([...renamed.keys()]).toEqual(Object.values(names));
});
