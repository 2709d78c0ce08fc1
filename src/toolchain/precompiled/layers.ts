/** Precompiled headers as a chain: each layer holds further includes, on top of the one before. */

import { keyOf } from "../../base/digest.ts";
import type { Files } from "../../base/files.ts";
import { encodeText } from "../../base/text.ts";
import type { Compiler, Overlay, ToolResult } from "../compiler.ts";
import { layerObjectCommand, listHeadersCommand, precompileCommand, usePrecompiled } from "../flags.ts";
import { wasStopped } from "../limits.ts";
import { SYSROOT } from "../sysroot.ts";
import { headerLines, headerText, isGlue, type LayerPlan } from "./plan.ts";

/** What is kept of a layer beside its image. */
export interface LayerFacts {
  /** It differs for any two layers that cannot take each other's place. */
  key: string;
  /** The standard headers that each header of glue includes. */
  standard: Record<string, string[]>;
  /** Where Clang looked in the project, and found no header. */
  probed: string[];
}

export interface Layer extends LayerFacts {
  plan: LayerPlan;
  /** Empty if these includes cannot be precompiled. */
  image: Uint8Array;
}

export interface Job {
  /** A compile command without its files. */
  options: string[];
  files: Files;
  overlays?: Overlay[];
}

// An image names its header and the image below it by their paths. On disk, only an overlay's path stays the same.
const HEADER = "includes.h";
const IMAGE = "includes.pch";
const pathIn = ({ folder }: Overlay, name: string): string => `${SYSROOT}/${folder}/${name}`;

export const overlayOf = (folder: string, name: string, bytes: Uint8Array, identity: unknown): Overlay => ({
  folder,
  files: new Map([[`${folder}/${name}`, bytes]]),
  digest: keyOf(folder, identity),
});

const headerOverlay = (text: string, depth: number): Overlay =>
  overlayOf(`layer-${depth}`, HEADER, encodeText(text), text);

const imageOverlay = ({ key, image }: Layer, depth: number): Overlay =>
  overlayOf(`image-${depth}`, IMAGE, image, [key, image.length]);

const overlaysOf = (layers: Layer[]): Overlay[] =>
  layers.flatMap((layer, depth) => [
    headerOverlay(headerText(layer.plan, layer.standard), depth),
    imageOverlay(layer, depth),
  ]);

// In Clang's list of includes, the lines before the layer's own tell only how the layers were loaded.
const THROUGH_LAYER = new RegExp(
  `^(?:In file included from .*\\n)*In file included from ${SYSROOT}/layer-(\\d+)/${HEADER}:(\\d+):$`,
  "gm",
);

/** Makes Clang's messages name the project's own `#include` lines, as they do without a precompiled header. */
const asIfIncluded = (log: string, layers: Layer[]): string =>
  log.replace(THROUGH_LAYER, (whole, depth, line) => {
    const layer = layers[depth];
    const through = layer && headerLines(layer.plan, layer.standard)[line - 1]?.through;
    return through?.map((place) => `In file included from ${place}:`).join("\n") ?? whole;
  });

/** Runs a compile command as if its source had read these layers' includes itself. */
export async function runOnLayers(
  compiler: Compiler,
  command: string[],
  files: Files,
  layers: Layer[],
  overlays: Overlay[] = [],
): Promise<ToolResult> {
  const own = overlaysOf(layers);
  const top = own.at(-1);
  if (!top) return compiler.run(command, files, { overlays });
  const result = await compiler.run([...command, ...usePrecompiled(pathIn(top, IMAGE))], files, {
    overlays: [...overlays, ...own],
  });
  const probed = new Set([...layers.flatMap((layer) => layer.probed), ...result.probed]);
  return { ...result, log: asIfIncluded(result.log, layers), probed: [...probed].sort() };
}

/** Only preprocesses the text, and lists in the log each header as it is first read. */
function listHeaders(compiler: Compiler, job: Job, below: Layer[], text: string): Promise<ToolResult> {
  const header = headerOverlay(text, below.length);
  const command = listHeadersCommand(job.options, pathIn(header, HEADER));
  return runOnLayers(compiler, command, job.files, below, [...(job.overlays ?? []), header]);
}

const readsProject = ({ probed }: ToolResult, files: Files): boolean =>
  probed.some((path) => files.has(path));

/** For a compiler that cannot tell where it looked: whether a file of the project hides a header of these layers. */
export async function isHidden(compiler: Compiler, job: Job, plans: LayerPlan[]): Promise<boolean> {
  const text = plans.map((plan) => headerText(plan)).join("");
  const result = await listHeaders(compiler, job, [], text);
  // After some errors it does not say what it read.
  return !result.ok || readsProject(result, job.files);
}

/** The standard headers that glue includes differ with the release, the language and the macros, so Clang lists them. */
async function standardHeadersOf(compiler: Compiler, job: Job, below: Layer[], plan: LayerPlan) {
  const standard: Layer["standard"] = {};
  const glue = plan.isQuick ? plan.includes.filter(isGlue) : [];
  if (glue.length === 0) return standard;
  const { log } = await listHeaders(compiler, job, below, headerText(plan));
  if (wasStopped(log)) return undefined;
  let stack: string[] = [];
  for (const [, dots = "", path = ""] of log.matchAll(/^(\.+) (.*)$/gm)) {
    stack = [...stack.slice(0, dots.length - 1), path];
    const name = /\/c\+\+\/v1\/([a-z]\w*)$/.exec(path)?.[1];
    const owner = glue.find(({ header }) => stack[0]?.endsWith(`/${header}`))?.header;
    if (name && owner && stack.at(-2)?.includes("/include/pybind11/"))
      standard[owner] = [...(standard[owner] ?? []), name];
  }
  return standard;
}

/** Gives nothing if the compiler was stopped at a limit, which says nothing about these includes. */
export async function makeLayer(
  compiler: Compiler,
  job: Job,
  below: Layer[],
  { key, plan }: Pick<Layer, "key" | "plan">,
): Promise<Layer | undefined> {
  const standard = await standardHeadersOf(compiler, job, below, plan);
  if (!standard) return undefined;
  const header = headerOverlay(headerText(plan, standard), below.length);
  const command = precompileCommand(job.options, pathIn(header, HEADER), plan.hasObject);
  const result = await runOnLayers(compiler, command, job.files, below, [...(job.overlays ?? []), header]);
  if (wasStopped(result.log)) return undefined;
  // A warning would be shown once and never again.
  const isUsable = result.log === "" && !readsProject(result, job.files);
  return {
    key,
    plan,
    standard,
    probed: result.probed,
    image: (isUsable && result.output) || new Uint8Array(),
  };
}

/** Compiles the functions of a first layer that `hasObject`. */
export function compileLayer(compiler: Compiler, job: Job, layer: Layer): Promise<ToolResult> {
  const command = layerObjectCommand(job.options, pathIn(imageOverlay(layer, 0), IMAGE));
  return compiler.run(command, job.files, { overlays: [...(job.overlays ?? []), ...overlaysOf([layer])] });
}
