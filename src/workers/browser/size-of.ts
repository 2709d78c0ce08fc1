/** About what an engine spends on a value, beside its text or its bytes. */
export const BYTES_PER_VALUE = 16;

/**
 * Roughly the bytes that a copy of plain data takes. A part that is used twice counts twice, so the count
 * ends once it is past `limit`: a small message can be circular, or stand for a huge tree.
 */
export function sizeOf(data: unknown, limit = Number.POSITIVE_INFINITY): number {
  const uncounted = [data];
  let size = BYTES_PER_VALUE;
  while (uncounted.length > 0 && size <= limit) {
    const value = uncounted.pop();
    if (typeof value === "string") size += value.length;
    else if (ArrayBuffer.isView(value)) size += value.byteLength;
    else if (typeof value === "object" && value !== null) {
      const parts: unknown[] = Array.isArray(value) ? value : Object.values(value);
      size += parts.length * BYTES_PER_VALUE;
      if (size <= limit) for (const part of parts) uncounted.push(part);
    }
  }
  return size;
}
