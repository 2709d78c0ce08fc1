import { keyOf } from "../base/digest.ts";
import { type Files, PROJECT_ROOT } from "../base/files.ts";
import type { Cache } from "../base/host.ts";
import { withBlankedBlocks } from "../project/cppimport/blocks.ts";
import type { Project } from "../project/project.ts";
import { importNameOf } from "../project/python-layout.ts";
import { runCached } from "./cached-tool.ts";
import { compileSource, preprocessSource } from "./compile-source.ts";
import type { Compiler, Overlay } from "./compiler.ts";
import { type Diagnostic, parseDiagnostics, readableLog } from "./diagnostics.ts";
import { type Fingerprint, fingerprintOf } from "./fingerprint.ts";
import { linkCommand, type Variant } from "./flags.ts";
import { MOST_DIAGNOSTICS, shortenLog } from "./limits.ts";
import { objectPathOf, parseLinkDiagnostics, readableLinkLog, withSymbolPlaces } from "./link-diagnostics.ts";
import { overlayOf } from "./precompiled/layers.ts";
import { sourceCommand } from "./precompiled/precompiling-compiler.ts";
import { completeRelease, type Release, withOverlays } from "./release.ts";
import { SYSROOT } from "./sysroot.ts";
import { definedFunctions } from "./wasm-binary.ts";

export interface Module {
  /** As in `NB_MODULE`, without any package. */
  name: string;
  /** The source that declares it, where that is known. */
  source: string;
  /** What stack traces call it. */
  label: string;
  /** With line tables and function names. */
  bytes: Uint8Array;
  /** Set if a library's own back end made it. The project then brings that wheel, which has it without them. */
  pathInWheel?: string;
}

interface Messages {
  diagnostics: Diagnostic[];
  /** The tools' own text. */
  log: string;
}

export interface GoodBuild extends Messages {
  ok: true;
  modules: Module[];
  /** The files that the modules' line tables name, where the project does not hold them. */
  sources: Files;
  fingerprint: Fingerprint;
  /** Whether pybind11's own code was left unoptimised, which makes calls slower. No wheel is made of such a build. */
  isQuick?: boolean;
}

/** What bindlab's rules and a library's own back end both give. */
export type Build = GoodBuild | (Messages & { ok: false; isReleaseAtFault?: boolean });

export interface BuildTools {
  compiler: Compiler;
  cache: Cache;
  variant?: Variant;
  /** Those of the project's that are not built in. */
  releases?: Release[];
  /** Called before each step that the cache cannot answer. */
  onProgress(message: string): void;
}

const INIT_PREFIX = "PyInit_";
// A `static const` member with no definition links only if the optimiser removes the glue's reference to it.
const UNDEFINED_VARIABLE = /undefined symbol: .*::\w+$/m;

/** Two packages may each have a module of one name, so its path counts too. */
export const labelFor = (name: string, path: string): string => `${name}-${keyOf(path).slice(0, 6)}.so`;

/** Errors are the last to be left out. */
export function atMostTheLimit(all: Diagnostic[]): Diagnostic[] {
  if (all.length <= MOST_DIAGNOSTICS) return all;
  const ofSeverity = (wanted: string) => all.filter(({ severity }) => severity === wanted);
  const kept = new Set([...ofSeverity("error"), ...ofSeverity("warning")].slice(0, MOST_DIAGNOSTICS));
  const message = `further problems are not listed, past the limit of ${MOST_DIAGNOSTICS}`;
  return [...all.filter((each) => kept.has(each)), { severity: "warning", message, notes: [] }];
}

class Report {
  private readonly diagnostics = new Map<string, Diagnostic>();
  private readonly logs = new Set<string>();
  failed = false;

  /** A header's fault is reported by each source that includes it, and a shared source's by each module. */
  add(ok: boolean, log: string, diagnostics: Diagnostic[]): void {
    this.failed ||= !ok;
    this.logs.add(log);
    const unexplained = !ok && !diagnostics.some(({ severity }) => severity === "error");
    const fallback: Diagnostic = {
      severity: "error",
      message: log.trim() || "the compiler failed",
      notes: [],
    };
    for (const diagnostic of unexplained ? [...diagnostics, fallback] : diagnostics) {
      const notes = diagnostic.notes.filter(({ message }) => message !== "included from here");
      this.diagnostics.set(JSON.stringify({ ...diagnostic, notes }), diagnostic);
    }
  }

  fail(message: string): void {
    this.add(false, `error: ${message}\n`, [{ severity: "error", message, notes: [] }]);
  }

  get messages(): Messages {
    return {
      diagnostics: atMostTheLimit([...this.diagnostics.values()]),
      log: shortenLog([...this.logs].join("")),
    };
  }
}

export function failedBuild(message: string): Build {
  const report = new Report();
  report.fail(message);
  return { ok: false, ...report.messages };
}

interface CompiledSource {
  source: string;
  object: Uint8Array;
  /** The modules that it initialises. */
  names: string[];
  probed: string[];
  /** The object of pybind11's own functions, if it was left to one. */
  library?: Overlay;
}

const LIBRARY_OBJECT = "pybind11.o";

async function libraryFor(
  project: Project,
  { compiler, releases, variant, onProgress }: BuildTools,
  report: Report,
  { source, key }: { source: string; key: string },
): Promise<Overlay | undefined> {
  const { output, log = "" } =
    (await compiler.libraryObject?.({
      key,
      command: sourceCommand(project, source, variant),
      files: withBlankedBlocks(project.files),
      overlays: releases,
      onStart: () => onProgress("Compiling pybind11 itself, once for these settings"),
    })) ?? {};
  if (!output) report.add(false, log, []);
  return output && overlayOf(`library-${key.slice(0, 16)}`, LIBRARY_OBJECT, output, key);
}

async function compileSources(
  project: Project,
  tools: BuildTools,
  report: Report,
): Promise<CompiledSource[]> {
  const compiler = withOverlays(tools.compiler, tools.releases ?? []);
  const results = await Promise.all(
    project.sources.map(async (source) => ({
      source,
      ...(await compileSource(
        { ...tools, compiler },
        {
          command: sourceCommand(project, source, tools.variant),
          project,
          source,
          onMiss: () => tools.onProgress(`Compiling ${source}`),
        },
      )),
    })),
  );
  const isSound = results.every(({ ok }) => ok);
  const compiled: CompiledSource[] = [];
  for (const { source, ok, log, output, probed, library } of results) {
    report.add(ok, readableLog(log, project.files), parseDiagnostics(log, project.files));
    if (!output) continue;
    const inits = definedFunctions(output).filter((symbol) => symbol.startsWith(INIT_PREFIX));
    compiled.push({
      source,
      object: output,
      names: inits.map((init) => init.slice(INIT_PREFIX.length)),
      probed,
      library:
        library && isSound ? await libraryFor(project, tools, report, { source, key: library }) : undefined,
    });
  }
  return compiled;
}

async function linkModule(
  project: Project,
  tools: BuildTools,
  report: Report,
  name: string,
  inputs: [CompiledSource, ...CompiledSource[]],
): Promise<Module | undefined> {
  const { source } = inputs[0];
  const label = labelFor(name, source);
  const objects = new Map(inputs.map((input) => [objectPathOf(input.source), input.object]));
  const paths = [...objects.keys()].map((path) => `${PROJECT_ROOT}/${path}`);
  const libraries = [
    ...new Map(inputs.flatMap(({ library }) => (library ? [[library.folder, library]] : []))).values(),
  ];
  paths.push(...libraries.map(({ folder }) => `${SYSROOT}/${folder}/${LIBRARY_OBJECT}`));
  const compiler = withOverlays(tools.compiler, [...(tools.releases ?? []), ...libraries]);
  const { ok, log, output } = await runCached(compiler, tools.cache, {
    command: linkCommand(paths, INIT_PREFIX + name, label, tools.variant),
    files: objects,
    onMiss: () => tools.onProgress(`Linking ${name}`),
  });
  // The linker repeats an undefined symbol for each use.
  const text = readableLinkLog(log, project.sources).replace(/^(.+\n)\1+/gm, "$1");
  const diagnostics = await withSymbolPlaces(
    parseLinkDiagnostics(text, project.files),
    project.files,
    (path) => preprocessSource(compiler, project, path, tools.variant),
  );
  report.add(ok, text, diagnostics);
  return output && { name, source, label, bytes: output };
}

export async function buildProject(project: Project, tools: BuildTools): Promise<Build> {
  const report = new Report();
  for (const note of project.cppimportNotes) {
    const log = `${note.file}:${note.line}:${note.column}: warning: ${note.message}\n`;
    report.add(true, log, [{ ...note, severity: "warning", notes: [] }]);
  }
  const { releases = [] } = tools;
  const [completed, compiled] = await Promise.all([
    Promise.all(releases.map((release) => completeRelease(release, tools))),
    compileSources(project, tools, report),
  ]);
  for (const { ok, log } of completed) report.add(ok && !log, log, parseDiagnostics(log, new Map()));
  if (report.failed)
    return { ok: false, isReleaseAtFault: completed.some(({ ok }) => !ok), ...report.messages };

  const linking = { ...tools, releases: completed.map(({ release }) => release) };
  const shared = compiled.filter(({ names }) => names.length === 0);
  if (shared.length === compiled.length) {
    report.fail("no module is left after preprocessing: is NB_MODULE or PYBIND11_MODULE inside an #if?");
  }
  const modules = new Map<string, Module>();
  for (const entry of compiled) {
    for (const name of entry.names) {
      const module = await linkModule(project, linking, report, name, [entry, ...shared]);
      if (!module) continue;
      const importName = importNameOf(project.files, module);
      const twin = modules.get(importName);
      if (twin)
        report.fail(`the module "${importName}" is defined in both ${twin.source} and ${module.source}`);
      modules.set(importName, module);
    }
  }
  const isQuick = compiled.some(({ library }) => library);
  if (isQuick && UNDEFINED_VARIABLE.test(report.messages.log))
    return buildProject(project, { ...tools, variant: "normal" });
  if (report.failed) return { ok: false, ...report.messages };

  const probed = [...new Set(compiled.flatMap((entry) => entry.probed))];
  return {
    ok: true,
    modules: [...modules.values()],
    sources: new Map(),
    fingerprint: fingerprintOf(project, probed, tools.variant),
    ...(isQuick && { isQuick }),
    ...report.messages,
  };
}
