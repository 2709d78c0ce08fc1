/** The machine's files, as the native capture reads them. */

import { closeSync, fstatSync, openSync, readdirSync, readSync } from "node:fs";
import { isAbsolute, join, relative } from "node:path";
import { readIfThere } from "../../../../scripts/lock.js";
import type { Disk, InstalledPackage } from "../../../inspector/capture/native/installation.ts";
import { namedBy } from "../../../packages/wheel-info.ts";

/** A part of a file that lies past the file's end is left out. */
function readPart(path: string, offset: number, size: number): Uint8Array {
  const file = openSync(path, "r");
  try {
    const bytes = new Uint8Array(Math.max(0, Math.min(size, fstatSync(file).size - offset)));
    return bytes.subarray(0, bytes.length > 0 ? readSync(file, bytes, 0, bytes.length, offset) : 0);
  } finally {
    closeSync(file);
  }
}

/** By the path of each compiled file, relative to the folder. */
function packagesIn(sitePackages: string): Map<string, InstalledPackage> {
  const infos = readdirSync(sitePackages).filter((name) => name.endsWith(".dist-info"));
  return new Map(
    infos.flatMap((info) => {
      const { name, version } = namedBy(info.replace(/\.dist-info$/, ""));
      const record = readIfThere(join(sitePackages, info, "RECORD")) ?? "";
      const isPublished = /^Tag: .*(many|musl)linux/m.test(
        readIfThere(join(sitePackages, info, "WHEEL")) ?? "",
      );
      return [...record.matchAll(/^"?(.*\.so[\d.]*)"?,/gm)].map(([, path = ""]) => [
        path,
        { package: `${name} ${version}`, isPublished },
      ]);
    }),
  );
}

/** A file inside one of `roots` is named relative to that root. */
export function diskWith(roots: string[]): Disk {
  const folders = new Map<string, Map<string, InstalledPackage>>();
  return {
    open(path) {
      try {
        readPart(path, 0, 1);
        return (offset, size) => readPart(path, offset, size);
      } catch {
        return undefined;
      }
    },
    packageOf(path) {
      const [, folder, inside = ""] = /^(.*\/(?:site|dist)-packages)\/(.*)$/.exec(join(path)) ?? [];
      if (!folder) return undefined;
      try {
        if (!folders.has(folder)) folders.set(folder, packagesIn(folder));
      } catch {
        // The program has removed the folder since it loaded the file.
      }
      return folders.get(folder)?.get(inside);
    },
    nameOf(path) {
      const root = isAbsolute(path) && roots.find((each) => !relative(each, path).startsWith("../"));
      return root ? relative(root, path) : path;
    },
  };
}
