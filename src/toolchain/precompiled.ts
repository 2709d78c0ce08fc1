import { concatBytes } from "@noble/hashes/utils.js";
import pLimit from "p-limit";
import { keyOf } from "../base/digest.ts";
import { type Files, relativeToProject } from "../base/files.ts";
import type { Cache } from "../base/host.ts";
import { decodeText, encodeText } from "../base/text.ts";
import { stateOfPaths } from "./cached-tool.ts";
import type { Compiler, Overlay, ToolResult } from "./compiler.ts";
import { optionsOf } from "./flags.ts";
import { headerOf, type Layer, makeLayer, ofProject, runOnLayers } from "./header-layers.ts";
import { preambleOf } from "./leading-includes.ts";
import type { ShippedLayers } from "./shipped-layers.ts";

// Each is up to 10 MB or more, so a new one takes the place of an old one.
const [STORED, IN_MEMORY] = [16, 3];

/** The top layer of a source's includes. */
interface Precompiled extends Omit<Layer, "includes"> {
  key: string;
  /** Of the probed paths. */
  state: string;
}

export interface PrecompilingCompiler extends Compiler {
  /** Does ahead of need what would make this command quick. */
  prepare(command: string[], files: Files, overlays?: Overlay[]): Promise<void>;
}

const slotOf = (key: string): string => keyOf("precompiled", Number.parseInt(key.slice(0, 4), 16) % STORED);

/**
 * Precompiles exactly the library headers that a source starts with, under that source's own flags, so that it
 * means the same as without. That costs as much as a compile, so it waits for the second use unless asked.
 */
export function withPrecompiledIncludes(
  compiler: Compiler,
  cache: Cache,
  shipped: ShippedLayers,
): PrecompilingCompiler {
  let recent: Precompiled[] = [];

  async function stored(key: string): Promise<Precompiled | undefined> {
    const bytes = await cache.get(slotOf(key));
    const split = bytes?.indexOf(0) ?? 0;
    return bytes && { ...JSON.parse(decodeText(bytes.subarray(0, split))), image: bytes.subarray(split + 1) };
  }

  async function store(key: string, { probed, image }: Layer, files: Files): Promise<Precompiled> {
    const facts = { key, probed, state: stateOfPaths(files, probed) };
    await cache.put(slotOf(key), concatBytes(encodeText(`${JSON.stringify(facts)}\0`), image));
    return { ...facts, image };
  }

  async function wasWantedBefore(key: string): Promise<boolean> {
    const mark = keyOf("precompiled wanted", key);
    if (await cache.get(mark)) return true;
    await cache.put(mark, Uint8Array.of(1));
    return false;
  }

  async function layersFor(
    command: string[],
    files: Files,
    overlays: Overlay[] = [],
    isAsked = false,
  ): Promise<Layer[]> {
    const options = optionsOf(command);
    const source = command[0] === "clang++" && relativeToProject(command[options.length + 1] ?? "");
    if (!source) return [];
    // The project's own headers change too often to be precompiled, but what they start with does not.
    const all = preambleOf(files, source, options).includes;
    const below = overlays.length === 0 ? await shipped.under(options, all, files) : [];
    const includes = all.filter((include) => !below.some((layer) => layer.includes.includes(include)));
    if (includes.length === 0) return below;

    const digests = overlays.map(({ digest }) => digest);
    const key = keyOf(compiler.id, shipped.id, below.length, options, headerOf(includes), digests);
    const holds = (entry: Precompiled | undefined): entry is Precompiled =>
      entry?.key === key && entry.state === stateOfPaths(files, entry.probed);
    let top = recent.find(holds) ?? (await stored(key));
    if (!holds(top)) {
      if (!isAsked && !(await wasWantedBefore(key))) return below;
      top = await store(key, await makeLayer(compiler, { options, files, below, includes, overlays }), files);
    }
    recent = [top, ...recent.filter((other) => other.key !== key)].slice(0, IN_MEMORY);
    return top.image.length > 0 ? [...below, { ...top, includes }] : below;
  }

  // One at a time, so that a project's sources with the same includes share one header.
  const inTurn = pLimit(1);

  return {
    id: compiler.id,
    async prepare(command, files, overlays) {
      await inTurn(() => layersFor(command, files, overlays, true));
    },
    run: (command, files, options) =>
      inTurn(async (): Promise<ToolResult> => {
        options?.onStart?.();
        const layers = await layersFor(command, files, options?.overlays);
        const result = await runOnLayers(compiler, command, files, layers, options?.overlays);
        return { ...result, probed: ofProject(result.probed) };
      }),
  };
}
