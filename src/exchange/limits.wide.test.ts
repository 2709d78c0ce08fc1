import { spawnSync } from "node:child_process";
import { mkdirSync, readdirSync, symlinkSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { constants, deflateRawSync, gzipSync } from "node:zlib";
import { Header } from "tar";
import { build } from "vite";
import { beforeAll, describe, expect, test } from "vitest";
import { LIMITS, MIB } from "../base/limits.ts";
import { writeTree } from "../node/files/trees.ts";
import { ROOT } from "../node/host/folders.ts";
import { linkAround, rawZip, zipWithLinks } from "../testing/helpers/archives.ts";
import { temporaryFolder } from "../testing/helpers/lab.ts";
import { LONG } from "../testing/helpers/long.ts";
import { sdistOf } from "../testing/proof/inputs.ts";

// Less than a project may hold, so that no refusal can come after the unpacking.
const MEMORY_MIB = 450;
// This only ends a reader that would never finish. Walking 50,000 folders takes half a minute on a busy machine.
const SECONDS = 180;
const PROGRAM = join(ROOT, "build/take-input");
const WHEEL = "a-1-py3-none-any.whl";

beforeAll(async () => {
  await build({
    configFile: false,
    logLevel: "error",
    publicDir: false,
    build: { ssr: join(ROOT, "src/testing/helpers/take-input.ts"), outDir: PROGRAM },
  });
});

function take(kind: string, path: string): string {
  const capped = ["-c", `ulimit -d ${MEMORY_MIB * 1024} && exec "$@"`, "sh", process.execPath];
  const { stdout, stderr, status } = spawnSync(
    "sh",
    [...capped, join(PROGRAM, "take-input.js"), kind, path],
    {
      encoding: "utf8",
      timeout: SECONDS * 1000,
    },
  );
  expect(status, stderr).toBe(0);
  return stdout;
}

function saved(name: string, content: string | Uint8Array): string {
  const path = join(temporaryFolder(), name);
  writeFileSync(path, content);
  return path;
}

const times = <T>(count: number, make: (index: number) => T) =>
  Array.from({ length: count }, (_, at) => make(at));
const MEBIBYTE = deflateRawSync(Buffer.alloc(MIB), { finishFlush: constants.Z_FULL_FLUSH });
const NOTHING = deflateRawSync("");
/** So many MiB of zeros, in deflate. */
const zeros = (mib: number) => Buffer.concat([...times(mib, () => MEBIBYTE), NOTHING]);
const large = (count: number, mib: number) =>
  times(count, (at) => ({ path: `f${at}`, packed: zeros(mib), size: mib * MIB }));
const empty = (count: number, folder = "") =>
  times(count, (at) => ({ path: `${folder}${at}`, packed: NOTHING, size: 0 }));
const DEEP = "a/".repeat(LIMITS.depth);

describe.skipIf(process.platform !== "linux")("under a cap on memory and time", () => {
  test.each<[string, () => Uint8Array, string]>([
    ["8 GiB of zeros", () => zeros(8192), "the limit is 64 MiB"],
    [
      "two million files",
      () => deflateRawSync(times(2e6, (at) => `0 ${at}\n`).join("")),
      "the limit is 5,000",
    ],
    ["an endless path", () => deflateRawSync(`0 ${"a/".repeat(1e7)}a\n`), "the limit is 1,024 characters"],
    ["a deep path", () => deflateRawSync(`0 ${DEEP}a\n`), "the limit is 32 levels"],
  ])("a link with %s is refused", (_, make, message) => {
    expect(take("link", saved("link", linkAround(make())))).toContain(message);
  });

  const linked = () =>
    zipWithLinks(
      Object.fromEntries(times(2000, (at) => [`d/${at}`, ""])),
      Object.fromEntries(times(2000, (at) => [`link${at}`, "d"])),
    );
  const trailing = () => Buffer.concat([NOTHING, Buffer.alloc(60 * MIB)]);
  test.each<[string, () => Uint8Array, string]>([
    ["one huge file", () => rawZip(large(1, 4000)), "the limit is 256 MiB for one file"],
    ["large files", () => rawZip(large(40, 200)), "the limit is 512 MiB unpacked"],
    ["a file larger than it says", () => rawZip([{ ...large(1, 4000)[0], size: 100 }]), "damaged"],
    [
      "entries that share their data",
      () =>
        rawZip(
          times(50, (at) => ({ ...large(1, 10)[0], path: `${at}` })),
          { shared: true },
        ),
      "damaged",
    ],
    ["data after a file's end", () => rawZip([{ path: "a", packed: trailing(), size: 0 }]), "damaged"],
    ["many files", () => rawZip(empty(LIMITS.project.files + 1)), "the limit is 50,000"],
    ["many skipped files", () => rawZip(empty(LIMITS.zipEntries + 1, ".git/")), "the limit is 250,000"],
    [
      "many endless paths",
      () => rawZip([...empty(1), ...empty(300, "a/".repeat(30_000))]),
      "the limit is 1,024 characters",
    ],
    ["links that multiply its files", linked, "the limit is 50,000"],
  ])("a zip with %s is refused", (_, make, message) => {
    expect(take("drop", saved("a.zip", make()))).toContain(message);
  });

  test.each<[string, () => Uint8Array, string]>([
    [
      "huge metadata",
      () => rawZip([{ ...large(1, 4000)[0], path: "a-1.dist-info/METADATA" }]),
      "256 MiB for one file",
    ],
    ["large files", () => rawZip(large(40, 200)), "the limit is 1,024 MiB unpacked"],
    ["many files", () => rawZip(empty(LIMITS.package.files + 1)), "the limit is 100,000"],
    ["a deep path", () => rawZip(empty(1, DEEP)), "the limit is 32 levels"],
    ["a path that leaves", () => rawZip(empty(1, "../")), "not a plain path inside the project"],
  ])("a wheel or a zipped sdist with %s is refused", (_, make, message) => {
    const [bytes, folder] = [make(), temporaryFolder()];
    writeTree(folder, new Map([[`wheels/${WHEEL}`, bytes]]));
    expect(take("folder", folder)).toContain(message);
    expect(take("drop", join(folder, "wheels", WHEEL))).toContain(message);
    expect(take("sdist", saved("a-1.zip", bytes))).toContain(message);
  });

  test("wheels count together", () => {
    const folder = temporaryFolder();
    writeTree(folder, new Map(["a", "b"].map((name) => [`wheels/${name}${WHEEL}`, rawZip(large(3, 200))])));
    expect(take("folder", folder)).toContain("wheels/, all told, is too big");
  });

  function header(path: string, fields = {}): Buffer {
    const block = Buffer.alloc(512);
    new Header({ path, size: 0, mode: 0o644, type: "File", ...fields }).encode(block);
    return block;
  }
  const tarOf = (...blocks: Buffer[]) =>
    gzipSync(Buffer.concat([header("p/setup.py"), ...blocks, Buffer.alloc(1024)]));
  const link = (path: string, linkpath: string) => header(path, { type: "SymbolicLink", linkpath });
  // Gzip files can be joined. This one packs less well than the tar library refuses by itself.
  const gzippedZeros = (mib: number) =>
    Buffer.concat(Array(mib).fill(gzipSync(Buffer.alloc(MIB), { level: 1 })));
  const largeFile = (at: number) => [gzipSync(header(`p/${at}`, { size: 250 * MIB })), gzippedZeros(250)];

  test.each<[string, () => Uint8Array, string | RegExp]>([
    ["one huge file", () => tarOf(header("p/a", { size: 4000 * MIB })), "256 MiB for one file"],
    ["large files", () => Buffer.concat(times(8, largeFile).flat()), "the limit is 1,024 MiB unpacked"],
    [
      "many files",
      () => tarOf(Buffer.concat(times(LIMITS.package.files, (at) => header(`p/${at}`)))),
      "the limit is 100,000",
    ],
    ["a deep path", () => tarOf(header(`${DEEP}a`)), "the limit is 32 levels"],
    ["data after its end", () => Buffer.concat([tarOf(), gzippedZeros(8000)]), "goes on after its end"],
    ["a link out of its top folder", () => tarOf(link("p/up", "..")), '"up", that leads out'],
    [
      "links that lead out together",
      () => tarOf(link("p/a", "b/b/../.."), link("p/b", ".")),
      '"a", that leads out',
    ],
    ["a link to the root", () => tarOf(link("p/a", "/")), /cannot be unpacked|leads out/],
    [
      "a hard link out",
      () => tarOf(header("p/a", { type: "Link", linkpath: "../a-1.tar.gz" })),
      "cannot be unpacked",
    ],
  ])("an sdist with %s is refused, and leaves nothing", (_, make, message) => {
    const path = saved("a-1.tar.gz", make());
    expect(take("sdist", path)).toMatch(message);
    expect(readdirSync(join(path, ".."))).toEqual(["a-1.tar.gz"]);
  });

  test("NumPy's sdist is taken", LONG, () => {
    const path = join(temporaryFolder(), "numpy.tar.gz");
    symlinkSync(sdistOf("numpy 2.4.6"), path);
    expect(take("sdist", path)).toBe("taken\n");
  });

  function sparse(count: number, mib: number): string {
    const folder = temporaryFolder(Object.fromEntries(times(count, (at) => [`${at}`, ""])));
    for (let at = 0; at < count; at++) truncateSync(join(folder, `${at}`), mib * MIB);
    return folder;
  }
  /** Each level has two links to the next. */
  function doubling(files: Record<string, string>): string {
    const levels = times(30, () => temporaryFolder(files));
    for (const [at, next] of levels.slice(1).entries())
      for (const name of ["a", "b"]) symlinkSync(next, join(levels[at], name));
    return levels[0];
  }

  test.each<[string, () => string, string]>([
    ["one huge file", () => sparse(1, 4000), "the limit is 256 MiB for one file"],
    ["large files", () => sparse(40, 200), "the limit is 512 MiB"],
    ["a deep path", () => temporaryFolder({ [`${DEEP}a`]: "" }), "the limit is 32 levels"],
    [
      "links that multiply its files",
      () => doubling({ x: "", y: "" }),
      "too many files: the limit is 50,000",
    ],
    ["links that multiply its folders", () => doubling({}), "too many folders: the limit is 50,000"],
  ])("a folder with %s is refused", (_, make, message) => {
    expect(take("folder", make())).toContain(message);
  });

  test("what a project skips does not count", () => {
    const folder = temporaryFolder({ "a.cpp": "NB_MODULE(a, m)" });
    mkdirSync(join(folder, "data"));
    symlinkSync(sparse(1, 4000), join(folder, "data/.large"));
    expect(take("folder", folder)).toBe("taken\n");
  });
});
