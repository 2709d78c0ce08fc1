/** The part of wasm/probe/marks.h that inline checks read. */

import { WORD } from "../memory.ts";

export const PAGE_BITS = 16;
export const BYTES_PER_MARK_BYTE = 4;
export const REMEMBERED_STORES = 64;

const STORES = 2 * WORD;
const INLINE_PAGES = STORES + REMEMBERED_STORES * WORD;

/** The offsets in `struct Marks`, and its size. */
export const MARKS = {
  storesToMark: 0,
  storeCount: WORD,
  stores: STORES,
  inlinePages: INLINE_PAGES,
  size: INLINE_PAGES + 2 ** (32 - PAGE_BITS) * WORD + WORD,
} as const;
