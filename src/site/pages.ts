import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { digestOf, keyOf } from "../base/digest.ts";
import { SDK_PARTS, type Sdk, type SdkPart } from "../base/host.ts";
import { type Asset, SITE_WORKERS, type SiteManifest } from "../lab/site-manifest.ts";
import { ROOT, WEB_BUNDLES } from "../node/host/folders.ts";
import type { Notice } from "../sdk/notices.ts";
import type { SiteContents } from "./contents.ts";
import { noticesText } from "./notices.ts";

export type Toolset = Pick<SiteManifest, "sdk" | "parts" | "workers">;

// The largest downloads repeat themselves from further away than gzip looks. A higher level takes too long to write.
const ZSTD_LEVELS: Partial<Record<SdkPart, number>> = {
  "python_stdlib.zip": 16,
  "clang.wasm": 9,
  "sysroot.zip": 9,
  "precompiled.zip": 3,
  "precompiled-pybind11.zip": 9,
  "pybind11.o": 9,
};

const bundle = (name: string): Buffer => readFileSync(join(WEB_BUNDLES, name));
const publicFile = (name: string): Buffer => readFileSync(join(ROOT, "public", name));

async function byName<K extends string>(
  names: readonly K[],
  add: (name: K) => Promise<Asset>,
): Promise<Record<K, Asset>> {
  return Object.fromEntries(await Promise.all(names.map(async (name) => [name, await add(name)])));
}

/** Adds what every site has, whatever its lessons. */
export async function addToolset(site: SiteContents, sdk: Sdk, notices: Notice[] = []): Promise<Toolset> {
  site.add("NOTICES.txt", noticesText(notices));
  const parts = await byName(SDK_PARTS, (part) =>
    site.addCompressed(part, sdk.manifest.digests[part], () => sdk.read(part), ZSTD_LEVELS[part]),
  );
  const workers = await byName(SITE_WORKERS, (kind) => {
    const code = bundle(`${kind}.worker.js`);
    return site.addCompressed(`${kind}.worker.js`, digestOf(code), async () => code);
  });
  return { sdk: sdk.manifest, parts, workers };
}

/** JSON that no text within it can make end its script element. */
const inlineJson = (value: unknown): string => JSON.stringify(value).replaceAll("<", "\\u003c");

/**
 * Should a user's text ever become markup, it could neither run nor load an image from elsewhere. Workers inherit this
 * beside their own far stricter policy, and need `data:` and `eval`. Not every browser knows 'self' in a sandboxed frame.
 */
const PAGE_POLICY = [
  "script-src * data: 'unsafe-eval'",
  "img-src 'self' data:",
  "frame-src data:",
  "object-src 'none'",
  "base-uri 'none'",
  "form-action 'none'",
].join("; ");

const PAGES = ["index.html", "embed.html"];
// The manifest's is in quotes, so that the template is valid JSON there.
const PLACEHOLDER = /"%manifest%"|%([\w.-]+)%/g;

/** A page names its manifest and its files itself, so it can only ever meet those of its own deployment. */
export function addPages(site: SiteContents, manifest: SiteManifest): void {
  const templates = new Map([...PAGES, "demo.html"].map((name) => [name, publicFile(name).toString()]));
  const named = [...templates.values()].flatMap((html) =>
    [...html.matchAll(PLACEHOLDER)].map(([, name = ""]) => name),
  );
  const files = new Map(
    named
      .filter((name) => name.includes("."))
      .map((name) => [
        name,
        site.addImmutable(name, existsSync(join(WEB_BUNDLES, name)) ? bundle(name) : publicFile(name)),
      ]),
  );
  const stamp = keyOf(manifest, templates, files, PAGE_POLICY);
  const lesson = manifest.lessons[0]?.name ?? "";
  const values = new Map([
    ...files,
    ["manifest", inlineJson(manifest)],
    ["stamp", stamp],
    ["policy", PAGE_POLICY],
    ["lesson", lesson.replace(/[&<>"]/g, (character) => `&#${character.charCodeAt(0)};`)],
    ["lessonInUrl", encodeURIComponent(lesson)],
  ]);
  const fill = (_: string, key = "manifest") => values.get(key) ?? "";
  for (const [name, html] of templates) site.add(name, html.replace(PLACEHOLDER, fill));

  const shell = JSON.stringify({ stamp, pages: PAGES, files: [...files.values()] });
  site.add("service-worker.js", `self.shell = ${shell};\n${bundle("service-worker.js")}`);
  site.add("bindlab.js", bundle("bindlab.js"));
  site.add("bindlab.d.ts", readFileSync(join(ROOT, "src/embed/bindlab.d.ts")));
}
