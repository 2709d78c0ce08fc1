import { getJson, putJson } from "../base/cached-json.ts";
import { digestOf, keyOf } from "../base/digest.ts";
import type { Cache } from "../base/host.ts";
import { ProjectError } from "../base/problem.ts";
import { decodeText } from "../base/text.ts";
import type { Downloads } from "./downloads.ts";
import { labelOf, type Package } from "./package.ts";
import { describeWheel, namedBy } from "./wheel-info.ts";

export interface IndexPage {
  text: string;
  type: string;
}

/** Without a page, micropip says which it wants. With one, it picks a wheel, or says what the page offers. */
export type IndexAnswer =
  | { kind: "fetch"; url: string; accept: string }
  | { kind: "wheel"; fileName: string; url: string; sha256: string | null }
  | { kind: "none"; versions: string[] }
  | { kind: "unreadable"; reason: string };

export type Micropip = (
  requirement: string,
  index: string | null,
  page: IndexPage | null,
) => Promise<IndexAnswer>;

const packageOf = (fileName: string, bytes: Uint8Array): Package => ({
  ...describeWheel(fileName, bytes, "index"),
  read: async () => bytes,
});

/** PyPI, or another index. micropip chooses, and the host fetches. */
export class PackageIndex {
  constructor(
    private readonly url: string | undefined,
    private readonly micropip: Micropip,
    private readonly cache: Cache,
    private readonly downloads: Downloads,
  ) {}

  /** The wheel for a requirement, or else the versions that the index has for Pyodide. A choice is made once. */
  async find(name: string, specifiers: string): Promise<Package | string[]> {
    const key = keyOf("index", this.url, name, specifiers);
    const chosen = await getJson<{ fileName: string; sha256: string }>(this.cache, key);
    const kept = chosen && (await this.downloads.kept(chosen.sha256));
    if (kept) return packageOf(chosen.fileName, kept);

    const ask = (page: IndexPage | null) => this.micropip(name + specifiers, this.url ?? null, page);
    let answer = await ask(null);
    let base: string | undefined;
    if (answer.kind === "fetch") {
      const page = await this.downloads.get(answer.url, `the index's page for ${name}`, answer.accept);
      if (!page) return [];
      base = page.url;
      answer = await ask({ text: decodeText(page.bytes), type: page.type });
    }
    if (answer.kind === "none") return answer.versions;
    if (answer.kind !== "wheel") {
      const reason = answer.kind === "unreadable" ? answer.reason : "it leads to another";
      throw new ProjectError(`micropip cannot use the index's page for ${name}: ${reason}.`);
    }
    const { fileName, url, sha256 } = answer;
    const address = URL.canParse(url, base) ? new URL(url, base).href : url;
    const bytes = await this.downloads.file(address, labelOf(namedBy(fileName)), sha256 ?? undefined);
    const found = packageOf(fileName, bytes);
    await putJson(this.cache, key, { fileName, sha256: digestOf(bytes) });
    return found;
  }
}
