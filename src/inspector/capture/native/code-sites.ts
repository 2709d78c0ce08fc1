/** Turns the return addresses of a native stack into lines of C++, or into a function's name where there are none. */

import { groupBy } from "../../../base/group-by.ts";
import type { Frame, NativeFrame } from "../../../runtime/events.ts";
import type { CodeSite } from "../../snapshot/growth.ts";
import { LIBRARY_FILE } from "../../snapshot/libraries.ts";
import { plainName } from "../debug-info/function-names.ts";
import { codeSiteOf, framesAt } from "../debug-info/source-frames.ts";
import { type Installation, type InstalledFile, isUsersSource } from "./installation.ts";
import type { RunRecords } from "./run-records.ts";

/** The templates of the standard library and of the binding libraries say nothing about the cause. */
export const LIBRARY_SYMBOL = /^_Z(N?K?S[tas]|n[wa]|N?K?(8[np]|9__gnu))/;

export const SYSTEM_FILE =
  /\/(lib(c|m|pthread|gcc_s|stdc\+\+|asan|clang_rt|ffi|python3|bindlab-agent)|ld-linux)[.-][^/]*$|\/lib-dynload\//;

export const isUsersFrame = ({ file }: Frame): boolean => !!file && isUsersSource(file);

type CodeAddress = { file: InstalledFile | undefined; offset: number };

/** Reads each file's lines once. An item in a file with no debug information has no frames. */
export function framesByItem<Item>(items: Item[], locate: (item: Item) => CodeAddress): Map<Item, Frame[]> {
  const frames = new Map<Item, Frame[]>();
  const located = items.map((item) => ({ item, ...locate(item) }));
  for (const inFile of groupBy(located, ({ file }) => file)) {
    const debugFile = inFile[0].file?.debugFile;
    const offsets = inFile.map(({ offset }) => offset);
    const found = debugFile ? framesAt(debugFile, offsets) : [];
    for (const [index, { item }] of inFile.entries()) frames.set(item, found[index] ?? []);
  }
  return frames;
}

/** The frames at each address of code, in the extensions and in the other libraries of their packages. */
export function framesOf(records: RunRecords, addresses: number[]): Map<number, Frame[]> {
  return framesByItem([...new Set(addresses)], (address) => {
    const mapped = records.fileAround(address);
    const file = mapped && records.extensionOf(mapped) && mapped.file;
    return { file, offset: address - (mapped?.base ?? 0) };
  });
}

function functionIn(records: RunRecords, stack: number[]): string | undefined {
  for (const address of stack) {
    const mapped = records.fileAround(address);
    const symbol = mapped && records.extensionOf(mapped) && mapped.file.functionAt(address - mapped.base);
    if (symbol && !LIBRARY_SYMBOL.test(symbol) && plainName(symbol)) return plainName(symbol);
  }
  return undefined;
}

/** Reading a file's lines is slow, so all stacks go at once. */
export function codeSitesOf(records: RunRecords, stacks: number[][]): Map<number[], CodeSite> {
  // A return address may already be on the line after its call.
  const callsIn = (stack: number[]) => stack.map((address) => address - 1);
  const lines = framesOf(records, stacks.flatMap(callsIn));
  const siteOf = (calls: number[]): CodeSite => {
    const frames = calls.flatMap((address) => lines.get(address) ?? []);
    const passesLibrary = frames.some(({ file = "" }) => LIBRARY_FILE.test(file));
    const site = codeSiteOf(frames, passesLibrary, isUsersFrame);
    return frames.length > 0 ? site : { ...site, function: functionIn(records, calls) };
  };
  return new Map([...new Set(stacks)].map((stack) => [stack, siteOf(callsIn(stack))]));
}

/** The frames of a crash that are in extensions. Python's own files and the system's say nothing about the cause. */
export function crashFramesOf(
  installation: Installation,
  stack: { offset: number; path: string }[],
): NativeFrame[] {
  const own = stack.filter(({ path }) => path && !SYSTEM_FILE.test(path));
  const lines = framesByItem(own, ({ path, offset }) => ({
    file: installation.fileAt(path),
    offset,
  }));
  return own.flatMap((frame) => {
    const { path, offset } = frame;
    const symbol = installation.fileAt(path).functionAt(offset) ?? "";
    const name = LIBRARY_SYMBOL.test(symbol) ? "" : plainName(symbol);
    const known = lines.get(frame) ?? [];
    return name || known.some(isUsersFrame) ? { module: path, function: name, offset, lines: known } : [];
  });
}
