/** Precompiled headers as a chain: each layer holds further includes, on top of the one before. */

import { type Files, PROJECT_ROOT } from "../base/files.ts";
import { encodeText } from "../base/text.ts";
import type { Compiler, Overlay, ToolResult } from "./compiler.ts";
import { precompileCommand, usePrecompiled } from "./flags.ts";
import { includeLines, type LeadingInclude } from "./leading-includes.ts";

// A project has no hidden folders.
const FOLDER = ".precompiled";
// The lines before it tell only how the layers were loaded.
const THROUGH_LAYER = new RegExp(
  `^(?:In file included from .*\\n)*In file included from ${PROJECT_ROOT}/${FOLDER}/(\\d+)\\.h:(\\d+):$`,
  "gm",
);

export interface Layer {
  includes: LeadingInclude[];
  /** Empty if these includes cannot be precompiled. */
  image: Uint8Array;
  /** Where Clang looked in the project, and found no header. */
  probed: string[];
}

export const headerOf = (includes: LeadingInclude[]): Uint8Array =>
  encodeText(
    includeLines(includes)
      .map(({ text }) => `${text}\n`)
      .join(""),
  );

/** Makes Clang's messages name the project's own `#include` lines, as they do without a precompiled header. */
const asIfIncluded = (log: string, layers: Layer[]): string =>
  log.replace(THROUGH_LAYER, (whole, layer, line) => {
    const { through } = includeLines(layers[layer]?.includes ?? [])[line - 1]?.include ?? {};
    return through?.map((place) => `In file included from ${place}:`).join("\n") ?? whole;
  });

/** Runs a compile command as if its source had read these layers' includes itself. */
export async function runOnLayers(
  compiler: Compiler,
  command: string[],
  files: Files,
  layers: Layer[],
  overlays?: Overlay[],
): Promise<ToolResult> {
  if (layers.length === 0) return compiler.run(command, files, { overlays });
  const own = layers.flatMap(({ includes, image }, index) => [
    [`${FOLDER}/${index}.h`, headerOf(includes)] as const,
    [`${FOLDER}/${index}.pch`, image] as const,
  ]);
  const result = await compiler.run(
    [...command, ...usePrecompiled(`${PROJECT_ROOT}/${FOLDER}/${layers.length - 1}.pch`)],
    new Map([...files, ...own]),
    { overlays },
  );
  const probed = new Set([...layers.flatMap((layer) => layer.probed), ...result.probed]);
  return { ...result, log: asIfIncluded(result.log, layers), probed: [...probed].sort() };
}

export const ofProject = (paths: string[]): string[] => paths.filter((path) => !path.startsWith(FOLDER));

interface Job {
  /** A compile command without its files. */
  options: string[];
  files: Files;
  below: Layer[];
  overlays?: Overlay[];
}

/** `header` is the absolute path of one of the files. */
export async function precompile(compiler: Compiler, job: Job & { header: string }): Promise<ToolResult> {
  const { options, files, below, header, overlays } = job;
  const result = await runOnLayers(compiler, precompileCommand(options, header), files, below, overlays);
  return { ...result, probed: ofProject(result.probed) };
}

export async function makeLayer(
  compiler: Compiler,
  job: Job & { includes: LeadingInclude[] },
): Promise<Layer> {
  const { files, below, includes } = job;
  const header = `${FOLDER}/${below.length}.h`;
  const { log, output, probed } = await precompile(compiler, {
    ...job,
    header: `${PROJECT_ROOT}/${header}`,
    files: new Map([...files, [header, headerOf(includes)]]),
  });
  // A warning would be shown once and never again.
  const isUsable = log === "" && !probed.some((path) => files.has(path));
  return { includes, probed, image: (isUsable && output) || new Uint8Array() };
}
