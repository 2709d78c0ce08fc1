/** Reads the text of an AddressSanitizer report, as the run-time libraries of GCC and of Clang write it. */

import type { Allocator } from "../../snapshot/faults.ts";

export interface SanitizerReport {
  /** Such as `heap-use-after-free`. */
  kind: string;
  address: number;
  size: number;
  isWrite: boolean;
  /** Addresses inside the instructions, innermost first. */
  stacks: { happened: number[]; allocated: number[]; freed: number[] };
  /** The heap block, the global or the local that the address is in or near. */
  region: { start: number; size: number; name?: string; line?: number } | undefined;
  /** For a block that was freed in the wrong way. `size` is what a sized `delete` was told. */
  release: { allocator: Allocator | undefined; freedAs: Allocator; size: number };
}

const ALLOCATORS: Record<string, Allocator> = {
  malloc: "malloc",
  "operator new": "new",
  "operator new []": "new[]",
};
const DEALLOCATORS: Record<string, Allocator> = {
  free: "malloc",
  "operator delete": "new",
  "operator delete []": "new[]",
};

function stackAfter(text: string, heading: RegExp): number[] {
  const start = text.search(heading);
  const [frames = ""] = (start >= 0 && /(^ +#\d+ .*\n)+/m.exec(text.slice(start))) || [];
  return [...frames.matchAll(/#\d+ (0x[\da-f]+)/g)].map(([, address]) => Number(address));
}

function regionIn(text: string, address: number): SanitizerReport["region"] {
  const [, size, start] = /(\d+)-byte region \[(0x[\da-f]+),/.exec(text) ?? [];
  if (start) return { start: Number(start), size: Number(size) };
  const [, name, first, length] =
    /global variable '(.*?)' defined in '.*' \((0x[\da-f]+)\) of size (\d+)/.exec(text) ?? [];
  if (first) return { start: Number(first), size: Number(length), name };
  // A local's range counts from the start of its frame.
  const [, from, to, local, line, offset] =
    /\[(\d+), (\d+)\) '(.*?)'(?: \(line (\d+)\))? <== Memory access at offset (\d+)/.exec(text) ?? [];
  if (!offset) return undefined;
  const isNamed = /^[A-Za-z_]\w*$/.test(local ?? "");
  const variable = isNamed ? { name: local, line: Number(line) || undefined } : {};
  return { start: address - Number(offset) + Number(from), size: Number(to) - Number(from), ...variable };
}

export function readSanitizerReport(text: string): SanitizerReport {
  const [, kind = "an error"] = /^SUMMARY: AddressSanitizer: ([\w-]+)/m.exec(text) ?? [];
  const address = Number(/ERROR: AddressSanitizer: .*?(0x[\da-f]+)/.exec(text)?.[1] ?? 0);
  const [, access, size = 0] = /^(READ|WRITE) of size (\d+)/m.exec(text) ?? [];
  const [, allocator = "", deallocator = ""] = /alloc-dealloc-mismatch \((.*) vs (.*)\)/.exec(text) ?? [];
  return {
    kind,
    address,
    size: Number(size),
    isWrite: access === "WRITE",
    stacks: {
      happened: stackAfter(text, /ERROR: AddressSanitizer/),
      allocated: stackAfter(text, /allocated by thread/),
      freed: stackAfter(text, /freed by thread/),
    },
    region: regionIn(text, address),
    release: {
      allocator: ALLOCATORS[allocator],
      freedAs: DEALLOCATORS[deallocator] ?? "new",
      size: Number(/size of the deallocated type: +(\d+)/.exec(text)?.[1] ?? 0),
    },
  };
}
