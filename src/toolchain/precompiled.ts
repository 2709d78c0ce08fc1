import { concatBytes } from "@noble/hashes/utils.js";
import pLimit from "p-limit";
import { keyOf } from "../base/digest.ts";
import { type Files, PROJECT_ROOT, relativeToProject } from "../base/files.ts";
import type { Cache } from "../base/host.ts";
import { decodeText, encodeText, readText } from "../base/text.ts";
import { stateOfPaths } from "./cached-tool.ts";
import type { Compiler, Overlay, ToolResult } from "./compiler.ts";
import { precompileCommand, usePrecompiled } from "./flags.ts";
import { includeLines, type LeadingInclude, leadingIncludes } from "./leading-includes.ts";

// A project has no hidden folders.
const FOLDER = ".precompiled";
const [HEADER, IMAGE] = [`${FOLDER}/includes.h`, `${FOLDER}/includes.pch`];
// Each is 10 MB or more, so a new one takes the place of an old one.
const [STORED, IN_MEMORY] = [16, 3];

interface Precompiled {
  key: string;
  /** Where Clang looked in the project, and found no header. */
  probed: string[];
  state: string;
  /** Empty if these includes cannot be precompiled. */
  image: Uint8Array;
}

interface Plan {
  key: string;
  source: string;
  includes: LeadingInclude[];
  command: string[];
  header: Uint8Array;
  overlays: Overlay[];
}

export interface PrecompilingCompiler extends Compiler {
  /** Does ahead of need what would make this command quick. */
  prepare(command: string[], files: Files, overlays?: Overlay[]): Promise<void>;
}

function planFor(
  compiler: Compiler,
  command: string[],
  files: Files,
  overlays: Overlay[] = [],
): Plan | undefined {
  const at = command.indexOf("-c");
  const source = command[0] === "clang++" && relativeToProject(command[at + 1] ?? "");
  if (!source) return undefined;
  const all = leadingIncludes(readText(files, source) ?? "");
  // The project's own headers change too often, and one without a guard would be read twice.
  const own = all.findIndex(({ header }) =>
    [...files.keys()].some((path) => `/${path}`.endsWith(`/${header}`)),
  );
  const includes = own < 0 ? all : all.slice(0, own);
  if (includes.length === 0) return undefined;
  const header = encodeText(includeLines(includes));
  const precompile = precompileCommand(command.slice(0, at), `${PROJECT_ROOT}/${HEADER}`);
  const key = keyOf(compiler.id, precompile, header, ...overlays.map(({ digest }) => digest));
  return { key, source, includes, command: precompile, header, overlays };
}

/** Makes Clang's messages name the source's own `#include` lines, as they do without a precompiled header. */
function asIfIncluded(log: string, { source, includes }: Plan): string {
  const through = new RegExp(
    `^In file included from .*\\nIn file included from ${PROJECT_ROOT}/${HEADER}:(\\d+):$`,
    "gm",
  );
  return log.replace(
    through,
    (_, line) => `In file included from ${PROJECT_ROOT}/${source}:${includes[line - 1]?.line}:`,
  );
}

const slotOf = (key: string): string => keyOf("precompiled", Number.parseInt(key.slice(0, 4), 16) % STORED);
const ofProject = (paths: string[]): string[] => paths.filter((path) => !path.startsWith(FOLDER));

/**
 * Precompiles exactly the library headers that a source starts with, under that source's own flags, so that it
 * means the same as without. That costs as much as a compile, so it waits for the second use unless asked.
 */
export function withPrecompiledIncludes(compiler: Compiler, cache: Cache): PrecompilingCompiler {
  let recent: Precompiled[] = [];

  async function stored(key: string): Promise<Precompiled | undefined> {
    const bytes = await cache.get(slotOf(key));
    const split = bytes?.indexOf(0) ?? 0;
    return bytes && { ...JSON.parse(decodeText(bytes.subarray(0, split))), image: bytes.subarray(split + 1) };
  }

  async function make({ key, command, header, overlays }: Plan, files: Files): Promise<Precompiled> {
    const result = await compiler.run(command, new Map([...files, [HEADER, header]]), { overlays });
    const probed = ofProject(result.probed);
    // A warning would be shown once and never again.
    const isUsable = result.log === "" && !probed.some((path) => files.has(path));
    const image = (isUsable && result.output) || new Uint8Array();
    const facts = { key, probed, state: stateOfPaths(files, probed) };
    await cache.put(slotOf(key), concatBytes(encodeText(`${JSON.stringify(facts)}\0`), image));
    return { ...facts, image };
  }

  async function obtain(plan: Plan, files: Files, otherwise: () => Promise<Precompiled | undefined>) {
    const holds = (entry: Precompiled | undefined): entry is Precompiled =>
      entry?.key === plan.key && entry.state === stateOfPaths(files, entry.probed);
    const known = recent.find(holds) ?? (await stored(plan.key));
    const entry = holds(known) ? known : await otherwise();
    if (entry) recent = [entry, ...recent.filter(({ key }) => key !== entry.key)].slice(0, IN_MEMORY);
    return entry;
  }

  async function wasWantedBefore({ key }: Plan): Promise<boolean> {
    const mark = keyOf("precompiled wanted", key);
    if (await cache.get(mark)) return true;
    await cache.put(mark, Uint8Array.of(1));
    return false;
  }

  // One at a time, so that a project's sources with the same includes share one header.
  const inTurn = pLimit(1);

  return {
    id: compiler.id,
    async prepare(command, files, overlays) {
      const plan = planFor(compiler, command, files, overlays);
      if (plan) await inTurn(() => obtain(plan, files, () => make(plan, files)));
    },
    run: (command, files, options) =>
      inTurn(async (): Promise<ToolResult> => {
        options?.onStart?.();
        const overlays = options?.overlays;
        const plan = planFor(compiler, command, files, overlays);
        const entry =
          plan &&
          (await obtain(plan, files, async () =>
            (await wasWantedBefore(plan)) ? make(plan, files) : undefined,
          ));
        if (!plan || !entry?.image.length) return compiler.run(command, files, { overlays });
        const result = await compiler.run(
          [...command, ...usePrecompiled(`${PROJECT_ROOT}/${IMAGE}`)],
          new Map([...files, [HEADER, plan.header], [IMAGE, entry.image]]),
          { overlays },
        );
        const probed = [...new Set([...entry.probed, ...ofProject(result.probed)])].sort();
        return { ...result, log: asIfIncluded(result.log, plan), probed };
      }),
  };
}
