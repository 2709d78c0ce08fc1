/** The precompiled headers that come with the SDK, so that a first build need not parse what most bindings start with. */

import { keyOf } from "../../base/digest.ts";
import { type Files, isWithin, normalizePath, PROJECT_ROOT } from "../../base/files.ts";
import type { Sdk } from "../../base/host.ts";
import { decodeText, encodeText, filesFromTexts } from "../../base/text.ts";
import { viewZip, writeZip } from "../../base/zip.ts";
import { loadProject } from "../../project/project.ts";
import type { Compiler } from "../compiler.ts";
import { compileCommand, EIGEN_FLAGS, layerObjectCommand, optionsOf, precompileCommand } from "../flags.ts";
import { compileLayer, type Job, type Layer, makeLayer } from "./layers.ts";
import type { LeadingInclude, Preamble } from "./opening.ts";
import { headerText, type LayerPlan, PYBIND11 } from "./plan.ts";

const NANOBIND = "nanobind/nanobind.h";
/** It brings `<string>`, which takes longer to parse than all of nanobind. */
const STRING_CASTER = "nanobind/stl/string.h";
/** Each of these only adds casters to nanobind, so their order means nothing. */
const CASTERS = /^nanobind\/(stl\/\w+|ndarray)\.h$/;

const planOf = (header: string): LayerPlan => ({
  macros: [],
  includes: [{ header, through: [], guards: [] }],
});

/** The layers in each of these parts of the SDK, from the lowest. */
const SHIPPED = {
  "precompiled.zip": [planOf(NANOBIND), planOf(STRING_CASTER)],
  "precompiled-pybind11.zip": [{ ...planOf(PYBIND11), isQuick: true, hasObject: true }],
};
export type ShippedPart = keyof typeof SHIPPED;

// The layers are made in a project with an include folder, to learn which names in any such folder would hide a header.
const INCLUDE_FOLDER = "include";
const USUAL = loadProject(filesFromTexts({ "a.cpp": "NB_MODULE(a, m) {}", [`${INCLUDE_FOLDER}/a.h`]: "" }));
const USUAL_JOB: Job = { options: optionsOf(compileCommand(USUAL, "a.cpp")), files: USUAL.files };
const OWN_FOLDER = `-I${PROJECT_ROOT}/`;

const withoutFolders = (options: string[]): string =>
  keyOf(options.filter((option) => !option.startsWith(OWN_FOLDER) && !EIGEN_FLAGS.includes(option)));

/** All that a part depends on, besides Clang and the headers. */
export const recipeOf = (part: ShippedPart): unknown[] => [
  SHIPPED[part].map((plan) => [plan, headerText(plan)]),
  precompileCommand(USUAL_JOB.options, ""),
  layerObjectCommand([], ""),
];

export async function makeShippedLayers(compiler: Compiler, part: ShippedPart): Promise<Uint8Array> {
  const below: Layer[] = [];
  for (const plan of SHIPPED[part]) {
    const layer = await makeLayer(compiler, USUAL_JOB, below, { key: "", plan });
    if (!layer?.image.length) throw new Error(`${plan.includes[0]?.header} could not be precompiled.`);
    below.push(layer);
  }
  const entries = below.flatMap(({ image, probed, standard }, depth) => [
    [`${depth}.pch`, image] as const,
    [`${depth}.json`, encodeText(JSON.stringify({ probed, standard }))] as const,
  ]);
  return writeZip(entries, { compress: false });
}

function layerIn(archive: Uint8Array, key: string, plan: LayerPlan, depth: number): Layer {
  const files: Files = viewZip(archive, "The precompiled headers");
  const entry = (name: string) => files.get(name) ?? new Uint8Array();
  return { ...JSON.parse(decodeText(entry(`${depth}.json`))), key, plan, image: entry(`${depth}.pch`) };
}

/** The SDK's `pybind11.o`, from its `precompiled-pybind11.zip`. */
export async function makeShippedObject(compiler: Compiler, archive: Uint8Array): Promise<Uint8Array> {
  const [plan] = SHIPPED["precompiled-pybind11.zip"];
  const { output, log } = await compileLayer(compiler, USUAL_JOB, layerIn(archive, "", plan as LayerPlan, 0));
  if (!output) throw new Error(`pybind11 could not be compiled:\n${log}`);
  return output;
}

/** Those of a source's includes that nanobind's shipped layers would stand for. They never add one that it lacks. */
export function nanobindPlans({ macros, includes: [first, ...rest] }: Preamble): LayerPlan[] {
  if (first?.header !== NANOBIND) return [];
  const afterCasters = rest.findIndex(({ header }) => !CASTERS.test(header));
  const second = rest.find(
    ({ header }, index) => header === STRING_CASTER && (afterCasters < 0 || index < afterCasters),
  );
  return [first, second].flatMap((include?: LeadingInclude) =>
    include ? { macros, includes: [include] } : [],
  );
}

export class ShippedLayers {
  private readonly archives = new Map<ShippedPart, Uint8Array>();
  private object: Uint8Array | undefined;

  constructor(private readonly sdk: Sdk) {}

  get id(): string {
    return keyOf(this.keyOf("precompiled.zip"), this.keyOf("precompiled-pybind11.zip"));
  }

  /** Gives all of these layers or none. A part is downloaded only for a source that it fits. */
  async find({ options, files, overlays = [] }: Job, plans: LayerPlan[]): Promise<Layer[]> {
    const fits = (part: ShippedPart) =>
      plans.every((plan, depth) => {
        const shipped = SHIPPED[part][depth];
        return shipped && headerText(shipped) === headerText(plan);
      });
    const part = (Object.keys(SHIPPED) as ShippedPart[]).find(fits);
    const isUsual = overlays.length === 0 && withoutFolders(options) === withoutFolders(USUAL_JOB.options);
    const archive = part && isUsual && plans.length > 0 && (await this.read(part));
    if (!archive) return [];

    const folders = options.flatMap((option) =>
      option.startsWith(OWN_FOLDER) ? option.slice(OWN_FOLDER.length) : [],
    );
    const inThisProject = (path: string) =>
      isWithin(path, INCLUDE_FOLDER)
        ? folders.map((folder) => pathBelow(folder, path)).filter(Boolean)
        : path;
    const layers = plans.map((plan, depth) => {
      const layer = layerIn(archive, this.keyOf(part), plan, depth);
      return { ...layer, probed: layer.probed.flatMap(inThisProject) };
    });
    const isInProject = (path: string) => [...files.keys()].some((file) => isWithin(file, path));
    return layers.some(({ probed }) => probed.some(isInProject)) ? [] : layers;
  }

  /** The object of the layer with this key, if that is the shipped one. */
  async objectOf(key: string): Promise<Uint8Array | undefined> {
    if (key !== this.keyOf("precompiled-pybind11.zip")) return undefined;
    this.object ??= await this.sdk.read("pybind11.o").catch(() => undefined);
    return this.object;
  }

  private keyOf(part: ShippedPart): string {
    return this.sdk.manifest.digests[part];
  }

  /** A part that cannot be fetched is made here instead, since it only saves time. */
  private async read(part: ShippedPart): Promise<Uint8Array | undefined> {
    const archive = this.archives.get(part) ?? (await this.sdk.read(part).catch(() => undefined));
    if (archive) this.archives.set(part, archive);
    return archive;
  }
}

/** Moves a path from the usual include folder to another. The folder itself hides nothing, and gives no path. */
function pathBelow(folder: string, path: string): string {
  const inside = path.slice(INCLUDE_FOLDER.length + 1);
  return inside && normalizePath(`${folder}/${inside}`);
}
