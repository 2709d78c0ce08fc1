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
  /** Where it came from, after any redirect. */
  url: string;
}

/** A version that the index has for Pyodide, and why it was passed over even if it is the one wanted. */
export interface IndexOffer {
  version: string;
  objection: string | null;
}

interface Choice {
  fileName: string;
  sha256: string;
  /** The reason for it, which may be empty. */
  yanked: string | null;
}

/** Without a page, micropip says which it wants. With one, it picks a wheel, or says what the page offers. */
export type IndexAnswer =
  | { kind: "fetch"; url: string; accept: string }
  | { kind: "wheel"; fileName: string; url: string; sha256: string | null; yanked: string | null }
  | { kind: "none"; offers: IndexOffer[] }
  | { kind: "unreadable"; reason: string };

type Link = Extract<IndexAnswer, { kind: "wheel" }>;

export type Micropip = (
  requirement: string,
  index: string | null,
  page: IndexPage | null,
  /** `sdist` or a file's name, in place of a wheel for Pyodide. */
  wanted: string | null,
) => Promise<IndexAnswer>;

const NO_VERSION = "<0";

/** PyPI, or another index. micropip chooses, and the host fetches. */
export class PackageIndex {
  private readonly warnedOf = new Set<string>();

  constructor(
    private readonly url: string | undefined,
    private readonly micropip: Micropip,
    private readonly cache: Cache,
    private readonly downloads: Downloads,
    private readonly onWarning: (message: string) => void,
  ) {}

  /** The wheel for a requirement, or else the versions that the index has for Pyodide. A choice is made once. */
  async find(name: string, specifiers: string): Promise<Package | IndexOffer[]> {
    const key = keyOf("index choice", this.url, name, specifiers);
    const chosen = await getJson<Choice>(this.cache, key);
    const kept = chosen && (await this.downloads.kept(chosen.sha256));
    if (kept) return this.packageOf(chosen, kept);

    const answer = await this.ask(name, specifiers);
    if (Array.isArray(answer)) return answer;
    const { fileName, url, sha256, yanked } = answer;
    const bytes = await this.downloads.file(url, labelOf(namedBy(fileName)), sha256 ?? undefined);
    const choice: Choice = { fileName, sha256: digestOf(bytes), yanked };
    const found = this.packageOf(choice, bytes);
    await putJson(this.cache, key, choice);
    return found;
  }

  /** Every version that the index has for Pyodide. */
  async offers(name: string): Promise<IndexOffer[]> {
    const answer = await this.ask(name, NO_VERSION);
    return Array.isArray(answer) ? answer : [];
  }

  /** For a file that Pyodide cannot install. `wanted` is `sdist`, or the file's name. */
  async linkTo(name: string, specifiers: string, wanted: string): Promise<Link | undefined> {
    const answer = await this.ask(name, specifiers, wanted);
    return Array.isArray(answer) ? undefined : answer;
  }

  private async ask(
    name: string,
    specifiers: string,
    wanted: string | null = null,
  ): Promise<Link | IndexOffer[]> {
    const ask = (page: IndexPage | null) => this.micropip(name + specifiers, this.url ?? null, page, wanted);
    let answer = await ask(null);
    if (answer.kind === "fetch") {
      const page = await this.downloads.get(answer.url, `the index's page for ${name}`, answer.accept);
      if (!page) return [];
      answer = await ask({ text: decodeText(page.bytes), type: page.type, url: page.url });
    }
    if (answer.kind === "none") return answer.offers;
    if (answer.kind === "wheel") return answer;
    const reason = answer.kind === "unreadable" ? answer.reason : "it leads to another";
    throw new ProjectError(`micropip cannot use the index's page for ${name}: ${reason}.`);
  }

  private packageOf({ fileName, yanked }: Choice, bytes: Uint8Array): Package {
    const info = describeWheel(fileName, bytes, "index");
    if (yanked !== null && !this.warnedOf.has(fileName)) {
      this.warnedOf.add(fileName);
      this.onWarning(`${labelOf(info)} has been yanked from the index${yanked && `: ${yanked}`}`);
    }
    return { ...info, read: async () => bytes };
  }
}
