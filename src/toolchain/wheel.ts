import { sha256 } from "@noble/hashes/sha2.js";
import { toBase64Url } from "../base/base64.ts";
import { type Files, folderOf, foldersOf, sortedByPath } from "../base/files.ts";
import { encodeText } from "../base/text.ts";
import { writeZip } from "../base/zip.ts";
import { EXTENSION_SUFFIX, WHEEL_TAG } from "../project/platform.ts";
import type { Project } from "../project/project.ts";
import { importNameOf, shippedFiles } from "../project/python-layout.ts";
import type { Module } from "./build.ts";

export interface Wheel {
  name: string;
  bytes: Uint8Array;
}

const lines = (entries: string[]): Uint8Array => encodeText(entries.map((line) => `${line}\n`).join(""));
const csvField = (text: string): string => (/[",]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text);

/** `RECORD` lists itself without `bytes`. */
export const recordLine = (path: string, bytes?: Uint8Array): string =>
  `${csvField(path)},${bytes ? `sha256=${toBase64Url(sha256(bytes))},${bytes.length}` : ","}\n`;

const stemOf = ({ name, settings }: Project): string =>
  `${name.replace(/[-_.]+/g, "_").toLowerCase()}-${settings.version}`;

export const modulePathOf = (project: Project, module: Pick<Module, "name" | "source">): string =>
  importNameOf(project.files, module).replaceAll(".", "/") + EXTENSION_SUFFIX;

/** A stub that the user wrote wins over a generated one, whether as `name.pyi` or `name/__init__.pyi`. */
export function withStubs(shipped: Files, stubs: Files): Files {
  const generated = [...stubs].filter(([path]) => !shipped.has(path.replace(/\/__init__\.pyi$/, ".pyi")));
  const isPackage = (folder: string) => shipped.has(`${folder}/__init__.py`);
  // Type checkers ignore the stubs in a package that lacks this marker.
  const markers = [...stubs.keys()]
    .flatMap((path) => foldersOf(path).sort().find(isPackage) ?? [])
    .map((top) => [`${top}/py.typed`, new Uint8Array()] as const);
  return new Map([...markers, ...generated, ...shipped]);
}

function pack(project: Project, modules: Module[], stubs: Files, compress: boolean): Wheel {
  const { version, packages } = project.settings;
  const info = `${stemOf(project)}.dist-info`;
  const entries = sortedByPath([
    ...withStubs(shippedFiles(project.files), stubs),
    ...modules.map((module) => [modulePathOf(project, module), module.bytes] as const),
  ]);
  const requirements = packages.map((requirement) => `Requires-Dist: ${requirement}`);
  entries.push(
    [
      `${info}/METADATA`,
      lines(["Metadata-Version: 2.1", `Name: ${project.name}`, `Version: ${version}`, ...requirements]),
    ],
    [
      `${info}/WHEEL`,
      lines(["Wheel-Version: 1.0", "Generator: bindlab", "Root-Is-Purelib: false", `Tag: ${WHEEL_TAG}`]),
    ],
  );
  return { name: `${stemOf(project)}-${WHEEL_TAG}.whl`, bytes: sealWheel(entries, info, compress) };
}

/** Zips a wheel's files with their `RECORD`, which goes in the folder `info`. */
function sealWheel(entries: (readonly [string, Uint8Array])[], info: string, compress: boolean): Uint8Array {
  const record = [...entries.map(([path, bytes]) => recordLine(path, bytes)), recordLine(`${info}/RECORD`)];
  return writeZip([...entries, [`${info}/RECORD`, encodeText(record.join(""))]], { compress });
}

export const infoFolderOf = (files: Files): string =>
  folderOf([...files.keys()].find((path) => /^[^/]+\.dist-info\/WHEEL$/.test(path)) ?? "");

/** Zips the changed files of a wheel with a new `RECORD`, and with the metadata last, as the standard advises. */
export function resealWheel(files: Files): Uint8Array {
  const info = infoFolderOf(files);
  const entries = sortedByPath(files).filter(([path]) => path !== `${info}/RECORD`);
  const isInfo = ([path]: readonly [string, Uint8Array]) => path.startsWith(`${info}/`);
  return sealWheel([...entries.filter((entry) => !isInfo(entry)), ...entries.filter(isInfo)], info, true);
}

/** With stubs, and compressed: the wheel that leaves, or the one that a site ships for a lesson. */
export const finishedWheel = (project: Project, modules: Module[], stubs: Files): Wheel =>
  pack(project, modules, stubs, true);

/** The wheel that runs here. It keeps what a crash report needs, and is quick to make. */
export const debugWheel = (project: Project, modules: Module[]): Wheel =>
  pack(project, modules, new Map(), false);
