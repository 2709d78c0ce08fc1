import { existsSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { SITE_RECORD } from "../node/files/read-folder.ts";
import { readTree } from "../node/files/trees.ts";
import { temporaryFolder } from "../testing/helpers/lab.ts";
import { SiteContents } from "./contents.ts";
import { writeSite } from "./write.ts";

const ASSET = "assets/0123456789abcdef/a.js";

function write(out: string, texts: Record<string, string>) {
  const site = new SiteContents({ get: async () => undefined, put: async () => {} });
  for (const [path, text] of Object.entries(texts)) site.add(path, text);
  writeSite(site, out);
}

const textsIn = (out: string) =>
  Object.fromEntries(
    [...readTree(out)].flatMap(([path, bytes]) => (path === SITE_RECORD ? [] : [[path, `${bytes}`]])),
  );

test("what is no longer needed goes, unless the user has made it theirs", () => {
  const out = temporaryFolder({ "assets/logo.svg": "mine" });
  write(out, { "index.html": "1", "old.html": "1", [ASSET]: "1" });
  writeFileSync(join(out, "old.html"), "mine");
  write(out, { "index.html": "2" });
  expect(textsIn(out)).toEqual({ "index.html": "2", "old.html": "mine", "assets/logo.svg": "mine" });
  expect(existsSync(join(out, ASSET, ".."))).toBe(false);
});

test("a page that the user has edited is not replaced", () => {
  const out = temporaryFolder();
  write(out, { "index.html": "1" });
  writeFileSync(join(out, "index.html"), "mine");
  expect(() => write(out, { "index.html": "2", [ASSET]: "2" })).toThrow("has changed since bindlab wrote it");
  expect(textsIn(out)).toEqual({ "index.html": "mine" });
});

test("nothing is written through a link", () => {
  const [out, elsewhere] = [temporaryFolder(), temporaryFolder({ file: "mine" })];
  symlinkSync(join(elsewhere, "absent"), join(out, "index.html"));
  expect(() => write(out, { "index.html": "1" })).toThrow("bindlab did not write it");
  mkdirSync(join(out, ASSET, ".."), { recursive: true });
  symlinkSync(join(elsewhere, "file"), join(out, ASSET));
  write(out, { [ASSET]: "1" });
  expect([textsIn(elsewhere), readFileSync(join(out, ASSET), "utf8")]).toEqual([{ file: "mine" }, "1"]);
});

test("a record with no digests still works, but removes only assets", () => {
  const record = JSON.stringify({ format: 1, files: ["index.html", ASSET, "notes.txt"] });
  const out = temporaryFolder({
    [SITE_RECORD]: record,
    "index.html": "1",
    [ASSET]: "1",
    "notes.txt": "mine",
  });
  write(out, { "index.html": "2" });
  expect(textsIn(out)).toEqual({ "index.html": "2", "notes.txt": "mine" });
});

test.each(["{", '{"files": 1}', '{"files": ["../other"]}'])("the record %s is refused", (record) => {
  expect(() => write(temporaryFolder({ [SITE_RECORD]: record }), { "index.html": "1" })).toThrow(
    "is damaged",
  );
});

test("a run that was cut short can be repeated", () => {
  const out = temporaryFolder();
  write(out, { "a.html": "1", "b.html": "1" });
  symlinkSync("absent", join(out, "broken"));
  expect(() => write(out, { "a.html": "2", "broken/file": "2", "b.html": "2" })).toThrow("mkdir");
  expect(textsIn(out)).toEqual({ "a.html": "2", "b.html": "1" });
  write(out, { "a.html": "3", "b.html": "3" });
  expect(textsIn(out)).toEqual({ "a.html": "3", "b.html": "3" });
});
