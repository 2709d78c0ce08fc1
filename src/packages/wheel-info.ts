import { baseName, foldersOf } from "../base/files.ts";
import { decodeText } from "../base/text.ts";
import { packageEntries } from "../base/zip.ts";
import { canonicalName } from "../project/package-names.ts";
import { importablePath } from "../project/wheels.ts";
import type { PackageInfo } from "./package.ts";

const MODULE = /^((?:[^/.-]+\/)*[^/.-]+)\.(?:pyc?|(?:[^/.]+\.)?so)$/;

/** The module that a file in an import root gives, with slashes for dots. A package's ends in `/__init__`. */
export const moduleStemOf = (path: string): string | undefined => MODULE.exec(path)?.[1];

function importsOf(paths: string[]): string[] {
  const modules = new Set(paths.flatMap((path) => moduleStemOf(importablePath(path)) ?? []));
  const outermost = (module: string) =>
    foldersOf(module).find((folder) => modules.has(`${folder}/__init__`)) ?? module;
  return [...new Set([...modules].map(outermost))].map((path) => path.replaceAll("/", "."));
}

function fieldsOf(metadata: string, field: string): string[] {
  const [head = ""] = metadata.split(/\r?\n\r?\n/, 1);
  const lines = head.replace(/\r?\n[ \t]+/g, " ").matchAll(new RegExp(`^${field}:(.*)`, "gim"));
  return [...lines].map(([, value = ""]) => value.trim());
}

/** What a wheel's file name says. */
export function namedBy(path: string): Pick<PackageInfo, "name" | "version" | "fileName"> {
  const [name = "", version = ""] = baseName(path).split("-");
  return { name: canonicalName(name), version, fileName: baseName(path) };
}

/** Unpacks only the wheel's metadata. */
export function describeWheel(path: string, bytes: Uint8Array, source: PackageInfo["source"]): PackageInfo {
  const entries = packageEntries(bytes, path);
  const entry = entries.find((candidate) => /^[^/]+\.dist-info\/METADATA$/.test(candidate.path));
  const metadata = entry ? decodeText(entry.read()) : "";
  return {
    ...namedBy(path),
    source,
    imports: importsOf(entries.map((each) => each.path)),
    requires: fieldsOf(metadata, "Requires-Dist"),
    requiresPython: fieldsOf(metadata, "Requires-Python")[0],
  };
}
