import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { digestOf } from "../../project/digest.ts";
import { SDK_PARTS, type Sdk } from "../../project/host.ts";
import { encodeText } from "../../project/text.ts";
import { ROOT, WEB_BUNDLES } from "../../sdk/folders.ts";
import { WORKER_KINDS } from "../../workers/connection.ts";
import type { Asset, SiteManifest } from "../../workers/site.ts";
import type { SiteContents } from "./contents.ts";
import { noticesText } from "./notices.ts";

export type Toolset = Pick<SiteManifest, "sdk" | "parts" | "workers">;

const bundle = (name: string): Buffer => readFileSync(join(WEB_BUNDLES, name));
const publicFile = (name: string): Buffer => readFileSync(join(ROOT, "public", name));

async function byName<K extends string>(
  names: readonly K[],
  add: (name: K) => Promise<Asset>,
): Promise<Record<K, Asset>> {
  return Object.fromEntries(await Promise.all(names.map(async (name) => [name, await add(name)])));
}

/** Adds what every site has, whatever its lessons. */
export async function addToolset(site: SiteContents, sdk: Sdk): Promise<Toolset> {
  site.add("NOTICES.txt", noticesText());
  const parts = await byName(SDK_PARTS, (part) =>
    site.addCompressed(part, sdk.manifest.digests[part], () => sdk.read(part)),
  );
  const workers = await byName(WORKER_KINDS, (kind) => {
    const code = bundle(`${kind}.worker.js`);
    return site.addCompressed(`${kind}.worker.js`, digestOf(code), async () => code);
  });
  return { sdk: sdk.manifest, parts, workers };
}

/** JSON that no text within it can make end its script element. */
const inlineJson = (value: unknown): string => JSON.stringify(value).replaceAll("<", "\\u003c");

/** A page names its manifest and its files itself, so it can only ever meet those of its own deployment. */
export function addPages(site: SiteContents, manifest: SiteManifest): void {
  const shell = new Set<string>();
  const fill = (placeholder: string): string => {
    if (placeholder === "manifest") return inlineJson(manifest);
    const bytes = existsSync(join(WEB_BUNDLES, placeholder)) ? bundle(placeholder) : publicFile(placeholder);
    const path = site.addImmutable(placeholder, bytes);
    shell.add(path);
    return path;
  };
  const pages = Object.fromEntries(
    ["index.html", "embed.html"].map((name) => {
      const html = publicFile(name)
        .toString()
        .replace(/%([\w.-]+)%/g, (_, placeholder: string) => fill(placeholder));
      site.add(name, html);
      return [name, digestOf(encodeText(html))];
    }),
  );
  site.add("demo.html", publicFile("demo.html"));
  site.add("bindlab.js", bundle("bindlab.js"));
  site.add("bindlab.d.ts", readFileSync(join(ROOT, "src/embed/bindlab.d.ts")));
  site.add(
    "service-worker.js",
    `self.shell = ${JSON.stringify({ pages, files: [...shell] })};\n${bundle("service-worker.js")}`,
  );
}
