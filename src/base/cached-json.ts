import type { Cache } from "./host.ts";
import { decodeText, encodeText } from "./text.ts";

export async function getJson<T>(cache: Cache, key: string): Promise<T | undefined> {
  const bytes = await cache.get(key);
  return bytes && JSON.parse(decodeText(bytes));
}

export const putJson = (cache: Cache, key: string, value: unknown): Promise<void> =>
  cache.put(key, encodeText(JSON.stringify(value)));
