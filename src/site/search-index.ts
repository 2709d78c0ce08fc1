import { gzipSync } from "node:zlib";
import { type Files, isCpp, isPython } from "../base/files.ts";
import { decodeText } from "../base/text.ts";
import type { Asset, SearchIndex } from "../lab/site-manifest.ts";
import { isTest } from "../project/file-roles.ts";
import { README } from "../project/readme.ts";
import type { SiteContents } from "./contents.ts";

// A lesson may bring a whole library's headers along, which are not what its reader looks for.
const MOST_BYTES_A_LESSON = 200_000;

function textsOf(files: Files): [string, string][] {
  const smallestFirst = [...files]
    .filter(([path]) => path === README || isCpp(path) || (isPython(path) && !isTest(path)))
    .sort(([, a], [, b]) => a.length - b.length);
  let size = 0;
  return smallestFirst.flatMap(([path, bytes]) => {
    size += bytes.length;
    return size <= MOST_BYTES_A_LESSON || path === README ? [[path, decodeText(bytes)]] : [];
  });
}

export function addSearchIndex(site: SiteContents, lessons: { name: string; files: Files }[]): Asset {
  const index: SearchIndex = lessons.map(({ name, files }) => ({ name, texts: textsOf(files) }));
  return site.addAsset("search.json.bin", gzipSync(JSON.stringify(index)), "gzip");
}
