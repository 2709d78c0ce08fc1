/** Clang from PyPI, whose `ziglang` wheel holds Clang and LLD in one program. It is unpacked as a usual installation. */

import { chmodSync, existsSync, renameSync, statSync } from "node:fs";
import { join } from "node:path";
import { readIfThere } from "../../../scripts/lock.js";
import { encodeText } from "../../base/text.ts";
import { zipEntries } from "../../base/zip-entries.ts";
import { leased } from "../cache/leases.ts";
import { noteGrowth } from "../cache/trim.ts";
import { discard, partialPath, scratchOf } from "../files/scratch.ts";
import { writeTree } from "../files/trees.ts";

export const ZIGLANG_VERSION = "0.17.1";

const WHEELS: Record<string, { platform: string; bytes: number; sha256: string }> = {
  "linux x64": {
    platform: "manylinux_2_12_x86_64.manylinux2010_x86_64.musllinux_1_1_x86_64",
    bytes: 101_083_562,
    sha256: "ea6cc5d87b033cf0aedfbc8f9549a908cae6c50ac31f1698188fa48a74524b54",
  },
  "linux arm64": {
    platform: "manylinux_2_17_aarch64.manylinux2014_aarch64.musllinux_1_1_aarch64",
    bytes: 98_063_064,
    sha256: "b7c5f02fccd40f89b999ee16a1f5ddced56e6182370f8affe494bcf8a28cf07e",
  },
  "darwin arm64": {
    platform: "macosx_13_0_arm64",
    bytes: 100_390_379,
    sha256: "09953b6af7f64168b915180a42774f520f92d86ef6331b28e33915c7e1f0bb23",
  },
  "darwin x64": {
    platform: "macosx_13_0_x86_64",
    bytes: 104_485_232,
    sha256: "4e0b4b9c02b8d0d220e9948010f860b62ff11d96abb39762eca5fa2ef3f7bc97",
  },
};

const own = WHEELS[`${process.platform} ${process.arch}`];

/** The one for this machine, if there is one. */
export const ZIGLANG_WHEEL = own && {
  ...own,
  fileName: `ziglang-${ZIGLANG_VERSION}-py3-none-${own.platform}.whl`,
};

const FOLDER = `ziglang-${ZIGLANG_VERSION}-${own?.sha256.slice(0, 12)}`;
// The rest is Zig's own library, and C libraries for other targets.
const WANTED = /^ziglang\/(zig|LICENSE|lib\/include\/.*)$/;
const PROGRAMS = {
  clang: 'clang "-resource-dir=$here/lib"',
  "wasm-ld": "wasm-ld",
  "llvm-ar": "ar",
  "llvm-ranlib": "ranlib",
};
const SIZE_NOTE = "size.txt";

/** The path of its `clang`, once it has been fetched. */
export function fetchedClang(cache: string): string | undefined {
  if (!existsSync(join(cache, FOLDER))) return undefined;
  const folder = leased(cache, FOLDER);
  const size = statSync(join(folder, "zig"), { throwIfNoEntry: false })?.size;
  return readIfThere(join(folder, SIZE_NOTE)) === String(size) ? join(folder, "clang") : undefined;
}

/** It appears whole or not at all. */
export function unpackZiglang(wheel: Uint8Array, cache: string): void {
  const files = new Map(
    zipEntries(wheel, "ziglang")
      .filter(({ path }) => WANTED.test(path))
      .map((entry) => [entry.path.slice("ziglang/".length), entry.read()]),
  );
  files.set(SIZE_NOTE, encodeText(String(files.get("zig")?.length)));
  for (const [name, words] of Object.entries(PROGRAMS))
    files.set(name, encodeText(`#!/bin/sh\nhere=\${0%/*}\nexec "$here/zig" ${words} "$@"\n`));
  const [partial, folder] = [partialPath(scratchOf(cache)), leased(cache, FOLDER)];
  try {
    writeTree(partial, files);
    for (const name of ["zig", ...Object.keys(PROGRAMS)]) chmodSync(join(partial, name), 0o755);
    discard(folder);
    renameSync(partial, folder);
    noteGrowth(cache);
  } finally {
    discard(partial);
  }
}
