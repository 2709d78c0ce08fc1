/** The precompiled headers that come with the SDK, so that a first build need not parse what most bindings start with. */

import { keyOf } from "../base/digest.ts";
import { type Files, isWithin } from "../base/files.ts";
import type { Sdk } from "../base/host.ts";
import { decodeText, encodeText, filesFromTexts } from "../base/text.ts";
import { viewZip, writeZip } from "../base/zip.ts";
import { loadProject } from "../project/project.ts";
import type { Compiler } from "./compiler.ts";
import { compileCommand, optionsOf, precompileCommand } from "./flags.ts";
import { type Layer, makeLayer } from "./header-layers.ts";
import type { LeadingInclude } from "./leading-includes.ts";

/** One layer each. The second brings `<string>`, which takes longer to parse than all of the first. */
const HEADERS = ["nanobind/nanobind.h", "nanobind/stl/string.h"];
/** Each of these only adds casters to the first, so their order means nothing. */
const CASTERS = /^nanobind\/(stl\/\w+|ndarray)\.h$/;

const USUAL_OPTIONS = optionsOf(
  compileCommand(loadProject(filesFromTexts({ "a.cpp": "NB_MODULE(a, m) {}" })), "a.cpp"),
);

/** All that they depend on, besides Clang and the headers. */
export const SHIPPED_RECIPE = [HEADERS, precompileCommand(USUAL_OPTIONS, "")];

/** The SDK's `precompiled.zip`. */
export async function makeShippedLayers(compiler: Compiler): Promise<Uint8Array> {
  const below: Layer[] = [];
  for (const header of HEADERS) {
    const includes = [{ header, through: [], guards: [] }];
    const layer = await makeLayer(compiler, { options: USUAL_OPTIONS, files: new Map(), below, includes });
    if (layer.image.length === 0) throw new Error(`${header} could not be precompiled.`);
    below.push(layer);
  }
  const entries = below.flatMap(({ image, probed }, index) => [
    [`${index}.pch`, image] as const,
    [`${index}.json`, encodeText(JSON.stringify(probed))] as const,
  ]);
  return writeZip(entries, { compress: false });
}

/** Those of a source's includes that the shipped layers stand for. They never add one that it lacks. */
function shippedAmong([first, ...rest]: LeadingInclude[]): LeadingInclude[] {
  if (!first || first.header !== HEADERS[0]) return [];
  const afterCasters = rest.findIndex(({ header }) => !CASTERS.test(header));
  const second = rest.find(
    ({ header }, index) => header === HEADERS[1] && (afterCasters < 0 || index < afterCasters),
  );
  const wanted = second ? [first, second] : [first];
  return wanted.some(({ guards }) => guards.length > 0) ? [] : wanted;
}

export class ShippedLayers {
  private archive: Files | undefined;

  constructor(private readonly sdk: Sdk) {}

  get id(): string {
    return this.sdk.manifest.digests["precompiled.zip"];
  }

  /** As many as fit a source with these options and includes. They are downloaded only for such a source. */
  async under(options: string[], includes: LeadingInclude[], files: Files): Promise<Layer[]> {
    const wanted = keyOf(options) === keyOf(USUAL_OPTIONS) ? shippedAmong(includes) : [];
    if (wanted.length === 0) return [];
    try {
      this.archive ??= viewZip(await this.sdk.read("precompiled.zip"), "The precompiled headers");
    } catch {
      // They only save time.
      return [];
    }
    const entry = (name: string) => this.archive?.get(name) ?? new Uint8Array();
    const layers = wanted.map(
      (include, index): Layer => ({
        includes: [include],
        image: entry(`${index}.pch`),
        probed: JSON.parse(decodeText(entry(`${index}.json`))),
      }),
    );
    const isInProject = (path: string) => [...files.keys()].some((file) => isWithin(file, path));
    return layers.some(({ probed }) => probed.some(isInProject)) ? [] : layers;
  }
}
