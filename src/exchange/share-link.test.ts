import fc from "fast-check";
import { deflateSync } from "fflate";
import { expect, test } from "vitest";
import { LIMITS } from "../base/limits.ts";
import { ProjectError } from "../base/problem.ts";
import { encodeText } from "../base/text.ts";
import { anyFiles, FIXTURE_FILES } from "../testing/helpers/any-files.ts";
import { linkAround } from "../testing/helpers/archives.ts";
import stored from "./fixtures/share-link-1.txt?raw";
import { fromFragment, toFragment } from "./share-link.ts";

const link = toFragment(FIXTURE_FILES);

const linkOfRecords = (text) => linkAround(deflateSync(encodeText(text)));

test("any files come back, from a link that needs no escaping", () => {
  fc.assert(
    fc.property(anyFiles, (files) => {
      expect(toFragment(files)).toMatch(/^project=[\w.-]+[\da-f]$/);
      expect(fromFragment(`#${toFragment(files)}`)).toEqual(files);
    }),
    { seed: 1 },
  );
});

test("a link of format 1 opens", () => expect(fromFragment(stored)).toEqual(FIXTURE_FILES));

test.each(["", "#", "#install", "#lesson=hello", "#%zz"])("%j is not a share link", (text) => {
  expect(fromFragment(text)).toBeUndefined();
});

test("a link survives chat programs and mail", () => {
  const escaped = link.replace(/./g, (character) => `%${character.charCodeAt(0).toString(16)}`);
  const endings = [".", ").", "_", "%3E", "%E2%80%9D", "&utm=x"].map((ending) => link + ending);
  const broken = ["\n> ", "%E2%80%8B", "\u00ad"].map((gap) => link.replace(/.{40}/g, `$&${gap}`));
  const marked = [`#%23${link}`, link.replace(/[_.-]/g, "\\$&")];
  for (const text of [
    ...endings,
    ...broken,
    ...marked,
    escaped,
    encodeURIComponent(escaped),
    link.replace(/.{40}/g, "$&%0D%0A"),
  ]) {
    expect(fromFragment(text)).toEqual(FIXTURE_FILES);
  }
});

test("a link cut anywhere says so", () => {
  for (let length = 1; length < link.length; length++) {
    for (const ending of ["", "...", "%E2%80%A6"]) {
      expect(() => fromFragment(link.slice(0, length) + ending)).toThrow("cut short");
    }
  }
  expect(() => fromFragment(`${link.slice(0, -5)}.`)).toThrow("by 5 characters");
});

test("a changed character is noticed anywhere in the data", () => {
  for (let at = link.lastIndexOf(".") + 1; at < link.length; at++) {
    const changed = link.slice(0, at) + (link[at] === "a" ? "b" : "a") + link.slice(at + 1);
    expect(() => fromFragment(changed)).toThrow("damaged");
  }
});

test.each([
  ["project=2.anything", "newer version"],
  ["project=hello", "damaged"],
  [linkOfRecords("9 a\nshort"), "damaged"],
  [linkOfRecords("0 a\n0 a\n"), "damaged"],
  [linkOfRecords("0 ../a\n"), "inside the project"],
  [linkOfRecords("0 /a\n"), "inside the project"],
  [linkOfRecords(`0 ${"a/".repeat(40)}a\n`), "nested too deeply"],
  [linkOfRecords(Array.from({ length: 5001 }, (_, index) => `0 ${index}\n`).join("")), "too many files"],
])("bad link %# is refused by name", (text, cause) => expect(() => fromFragment(text)).toThrow(cause));

test("too much data is refused at both ends", () => {
  const zeros = new Uint8Array(LIMITS.link.bytes + 1);
  expect(() => toFragment(new Map([["a", zeros]]))).toThrow("64 MiB");
  expect(() => fromFragment(linkAround(deflateSync(zeros, { level: 1 })))).toThrow("64 MiB");
});

test("noise behind a good checksum is the link's fault", () => {
  const noise = fc.uint8Array({ minLength: 20, maxLength: 60 }).map((bytes) => bytes.with(0, 0xfd));
  fc.assert(
    fc.property(noise, (bytes) => {
      expect(() => fromFragment(linkAround(bytes))).toThrow(ProjectError);
      expect(() => fromFragment(linkAround(deflateSync(bytes)))).toThrow(ProjectError);
    }),
    { seed: 1 },
  );
});
