import pLimit from "p-limit";
import { keyOf } from "../../base/digest.ts";
import { type Files, relativeToProject } from "../../base/files.ts";
import type { Cache } from "../../base/host.ts";
import type { Project } from "../../project/project.ts";
import type { Compiler, LibraryRequest, Overlay, ToolOptions, ToolResult } from "../compiler.ts";
import { compileCommand, optionsOf, type Variant } from "../flags.ts";
import { compileLayer, type Job, type Layer, runOnLayers } from "./layers.ts";
import { preambleOf } from "./opening.ts";
import { quickPlans } from "./plan.ts";
import { nanobindPlans, type ShippedLayers } from "./shipped.ts";
import { LayerStore } from "./store.ts";

/** This word asks for a quick build. Clang never sees it, but in the command it keeps the two kinds of object apart. */
const QUICK = "--bindlab-quick";

// Natively, a library's function templates are instantiated at the end of the source, after any specialisation in it.
const INSTANTIATED_TOO_EARLY = /after (being )?instantiat|must occur before the first use/;

/** The command that compiles a source for this variant, as a `PrecompilingCompiler` takes it. */
export function sourceCommand(project: Project, source: string, variant?: Variant): string[] {
  const command = compileCommand(project, source, variant);
  const mayBeQuick = variant === "quick" && project.settings.build === "quick" && command[0] === "clang++";
  const isQuick = mayBeQuick && quickPlans(preambleOf(project.files, source, command)).length > 0;
  return isQuick ? [...command, QUICK] : command;
}

/**
 * Precompiles exactly the library headers that a source starts with, under that source's own flags and macros, so that
 * it means the same as without. The project's own headers change too often for that, but what they start with does not.
 */
export class PrecompilingCompiler implements Compiler {
  readonly id: string;
  private readonly store: LayerStore;
  // One at a time, so that a project's sources with the same includes share their layers.
  private readonly inTurn = pLimit(1);

  /** Only the built-in Clang can read the shipped layers. */
  constructor(
    readonly plain: Compiler,
    private readonly cache: Cache,
    private readonly shipped?: ShippedLayers,
  ) {
    this.id = keyOf(plain.id, shipped?.id);
    this.store = new LayerStore(plain, cache);
  }

  /** The layers that this command stands on. Any that is missing is made now. */
  prepare(command: string[], files: Files, overlays?: Overlay[]): Promise<Layer[]> {
    return this.inTurn(() => this.layersFor(command, files, overlays, true));
  }

  async run(command: string[], files: Files, { overlays, onStart }: ToolOptions = {}): Promise<ToolResult> {
    const { compiling } = await this.inTurn(async () => {
      onStart?.();
      const layers = await this.layersFor(command, files, overlays, command.includes(QUICK));
      const compiling = this.runOn(layers, command, files, overlays);
      // The next command would be announced, and timed, while it only waited for this one.
      if (!this.plain.isParallel) await compiling;
      return { compiling };
    });
    return compiling;
  }

  libraryObject({ key, command, files, overlays, onStart }: LibraryRequest): Promise<ToolResult> {
    return this.inTurn(async () => {
      const slot = keyOf("library object", key);
      const kept = (await this.shipped?.objectOf(key)) ?? (await this.cache.get(slot));
      if (kept) return { ok: true, log: "", output: kept, probed: [] };
      onStart?.();
      const [layer] = await this.layersFor(command, files, overlays, true);
      if (!layer)
        return { ok: false, log: "pybind11 could not be precompiled", output: undefined, probed: [] };
      const result = await compileLayer(this.plain, { options: optionsOf(command), files, overlays }, layer);
      if (result.output) await this.cache.put(slot, result.output);
      return result;
    });
  }

  private async runOn(
    layers: Layer[],
    given: string[],
    files: Files,
    overlays?: Overlay[],
  ): Promise<ToolResult> {
    const command = given.filter((word) => word !== QUICK);
    const result = await runOnLayers(this.plain, command, files, layers, overlays);
    if (layers.length > 0 && !result.ok && INSTANTIATED_TOO_EARLY.test(result.log))
      return this.plain.run(command, files, { overlays });
    return layers[0]?.plan.hasObject ? { ...result, library: layers[0].key } : result;
  }

  private async layersFor(
    command: string[],
    files: Files,
    overlays: Overlay[] | undefined,
    isNeeded: boolean,
  ) {
    const job: Job = { options: optionsOf(command), files, overlays };
    const source = command[0] === "clang++" && relativeToProject(command[job.options.length + 1] ?? "");
    if (!source) return [];
    const preamble = preambleOf(files, source, job.options);
    const quick = command.includes(QUICK) ? quickPlans(preamble) : undefined;
    const layers = (await this.shipped?.find(job, quick?.slice(0, 1) ?? nanobindPlans(preamble))) ?? [];
    const includes = preamble.includes.filter(
      (each) => !layers.some(({ plan }) => plan.includes.includes(each)),
    );
    const missing =
      quick?.slice(layers.length) ?? (includes.length > 0 ? [{ macros: preamble.macros, includes }] : []);
    for (const plan of missing) {
      const layer = await this.store.obtain(job, layers, plan, isNeeded);
      if (!layer) break;
      layers.push(layer);
    }
    return layers;
  }
}
