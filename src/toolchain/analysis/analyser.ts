/** Answers an editor's questions by running Clang, with the flags of the project's own build. */

import { keyOf } from "../../base/digest.ts";
import { type Files, folderOf, PROJECT_ROOT, relativeToProject } from "../../base/files.ts";
import { decodeText, encodeText, readText, splitLines } from "../../base/text.ts";
import type { ApiEntry } from "../../project/cpp-api.ts";
import { withBlankedBlocks } from "../../project/cppimport/blocks.ts";
import type { Project } from "../../project/project.ts";
import { stateOfPaths } from "../cached-tool.ts";
import type { Overlay } from "../compiler.ts";
import { compileCommand, optionsOf, precompileCommand } from "../flags.ts";
import { type Job, type Layer, runOnLayers } from "../precompiled/layers.ts";
import { preambleOf, splitOpening } from "../precompiled/opening.ts";
import { type PrecompilingCompiler, sourceCommand } from "../precompiled/precompiling-compiler.ts";
import { inSysroot } from "../sysroot.ts";
import type { Spot } from "./ast-dump.ts";
import { parseCompletions, parseSignatures, type Signature } from "./completions.ts";
import { meaningOf, type Name, type Runs } from "./symbols.ts";

/** A column counts the characters of a JavaScript string, from 1. */
export interface Place {
  file: string;
  line: number;
  column: number;
}

export interface Answers {
  /** All that starts with the part of a word which is before the place. */
  completions: ApiEntry[];
  /** For a place at the start of an argument. */
  signatures: Signature[];
  symbol: { description: string[]; place: Place | undefined } | undefined;
}

export interface Question<Kind extends keyof Answers = keyof Answers> extends Place {
  kind: Kind;
}

/** A file that Clang can read quickly. */
interface Unit {
  /** Changes whenever an answer could. */
  key: string;
  run(flags: string[], edit?: (text: string) => string): Promise<string>;
}

const KEPT_OPENINGS = 3;
const SYNTAX_ONLY = ["-fsyntax-only", "-ferror-limit=0", "-Wno-everything", "-fno-spell-checking"];
const frontEnd = (...flags: string[]): string[] => flags.flatMap((flag) => ["-Xclang", flag]);
const WORD = /[\p{L}\d_$]/u.source;
const INCLUDE = /^\s*#\s*include\s*[<"].*/;
// The sanitizer's list counts as a header too.
const FIRST_HEADER = new RegExp(`^\\. (?!${inSysroot("unchecked")})(.*)$`, "m");
/** No name starts with it, so Clang lists none. */
const NO_NAME = "bindlab_no_name";

/** After a fatal error, Clang does not instantiate the bodies of the templates in use, which is most of its work. */
const STOP = `\n#include <${NO_NAME}>\n`;

const withInserted = (text: string, { line, column }: Place, insert: string): string =>
  text
    .split("\n")
    .map((each, index) =>
      index === line - 1 ? each.slice(0, column - 1) + insert + each.slice(column - 1) : each,
    )
    .join("\n");

const bytesIn = (text: string): number => encodeText(text).length;

function nameAt(lines: string[], { file, line, column }: Place): Name | undefined {
  const text = lines[line - 1] ?? "";
  const word = [...text.matchAll(new RegExp(`${WORD}+`, "gu"))].find(
    ({ 0: found, index }) => index < column && column <= index + found.length + 1,
  );
  if (!word || /^\d/.test(word[0])) return undefined;
  const before = text.slice(0, word.index);
  return {
    text: word[0],
    file: `${PROJECT_ROOT}/${file}`,
    line,
    column: bytesIn(before) + 1,
    qualifier: new RegExp(`((?:${WORD}+(?:<[^()]*>)?::)*)$`, "u").exec(before)?.[1]?.slice(0, -2) ?? "",
    isMember: /(\.|->)\s*$/.test(before),
  };
}

function placeOf({ file, line, column }: Spot, files: Files): Place | undefined {
  const own = relativeToProject(file);
  if (!own) return file.startsWith("/") ? { file, line, column } : undefined;
  const text = splitLines(readText(files, own) ?? "")[line - 1] ?? "";
  return { file: own, line, column: decodeText(encodeText(text).subarray(0, column - 1)).length + 1 };
}

export class Analyser {
  private openings: { state: string; layer: Layer }[] = [];
  private tree: { key: string; dump: string } | undefined;

  constructor(private readonly compiler: PrecompilingCompiler) {}

  async answer(project: Project, overlays: Overlay[], question: Question): Promise<Answers[keyof Answers]> {
    const { kind, file, line, column } = question;
    const lines = splitLines(readText(project.files, file) ?? "");
    const before = (lines[line - 1] ?? "").slice(0, column - 1);
    const include = INCLUDE.exec(lines[line - 1] ?? "")?.[0];
    if (include) return kind === "symbol" ? this.included(project, overlays, file, include) : [];

    const unit = await this.open(project, overlays, question);
    if (kind === "symbol") return this.symbol(unit, project.files, question, nameAt(lines, question));
    const typed = kind === "signatures" ? NO_NAME : "";
    const at = `${PROJECT_ROOT}/${file}:${line}:${bytesIn(before + typed) + 1}`;
    const flags = frontEnd(`-code-completion-at=${at}`, "-code-completion-macros", "-skip-function-bodies");
    const log = await unit.run(flags, (text) => withInserted(text, question, typed));
    return kind === "signatures" ? parseSignatures(log) : parseCompletions(log);
  }

  private async symbol(unit: Unit, files: Files, place: Place, name: Name | undefined) {
    const dumpWith = (appendix: string) =>
      unit.run(["-Wmacro-redefined", ...frontEnd("-ast-dump")], (text) => `${text}\n${appendix}${STOP}`);
    const runs: Runs = {
      dump: async (appendix) => {
        if (appendix) return dumpWith(appendix);
        if (this.tree?.key !== unit.key) this.tree = { key: unit.key, dump: await dumpWith("") };
        return this.tree.dump;
      },
      misspelt: () => unit.run([], (text) => withInserted(text, place, NO_NAME) + STOP),
    };
    const meaning = name && (await meaningOf(name, runs));
    return (
      meaning && { description: meaning.description, place: meaning.spot && placeOf(meaning.spot, files) }
    );
  }

  private async included(project: Project, overlays: Overlay[], file: string, line: string) {
    const options = optionsOf(compileCommand(project, file));
    const command = [...options, "-H", ...SYNTAX_ONLY, ...frontEnd("-Eonly"), `${PROJECT_ROOT}/${file}`];
    const files = new Map([...project.files, [file, encodeText(line)]]);
    const header = FIRST_HEADER.exec((await this.compiler.plain.run(command, files, { overlays })).log)?.[1];
    const place = header ? placeOf({ file: header, line: 1, column: 1 }, files) : undefined;
    return place && { description: [place.file], place };
  }

  /** A header is read as if it were a source. */
  private async open(project: Project, overlays: Overlay[], { file, line }: Place): Promise<Unit> {
    const options = optionsOf(compileCommand(project, file));
    const files = withBlankedBlocks(project.files);
    const lines = splitLines(readText(files, file) ?? "");
    const whole = lines.join("\n");
    const below = await this.compiler.prepare(sourceCommand(project, file, "quick"), files, overlays);
    const { includes, isWholeOpening } = preambleOf(files, file, options);
    const isCovered = isWholeOpening && below.flatMap(({ plan }) => plan.includes).length >= includes.length;
    const { opening, rest } = splitOpening(whole, lines.slice(0, line - 1).join("\n").length + 1);
    const path = `${PROJECT_ROOT}/${file}`;
    // Beside the file, so that its quoted includes are found.
    const header = `${folderOf(path)}/.opening.h`;
    const withHeader = new Map(files).set(
      relativeToProject(header) ?? "",
      encodeText(`#line 1 ${JSON.stringify(path)}\n${opening}\n`),
    );
    const top = isCovered
      ? undefined
      : await this.layerOf(header, { options, files: withHeader, overlays }, below);
    const [layers, text] = top ? [[...below, top], rest] : [below, whole];
    return {
      key: keyOf(options, path, files, ...overlays.map(({ digest }) => digest)),
      run: async (flags, edit = (same) => same) => {
        const edited = new Map([...withHeader, [file, encodeText(edit(text))]]);
        const command = [...options, ...SYNTAX_ONLY, ...flags, path];
        return (await runOnLayers(this.compiler.plain, command, edited, layers, overlays)).log;
      },
    };
  }

  /**
   * The project's own headers and conditionals, on top of the build's layers. A build cannot use this one, since it
   * has to show their warnings. With an error in them there is none, and Clang reads on as well as it can.
   */
  private async layerOf(header: string, job: Required<Job>, below: Layer[]): Promise<Layer | undefined> {
    const { options, files, overlays } = job;
    const key = keyOf(
      [options, header, files.get(relativeToProject(header) ?? "")],
      below.map((layer) => layer.key),
      overlays.map(({ digest }) => digest),
    );
    let top = this.openings.find(
      ({ layer, state }) => layer.key === key && state === stateOfPaths(files, layer.probed),
    );
    if (!top) {
      const command = precompileCommand([...options, "-w"], header);
      const { output, probed } = await runOnLayers(this.compiler.plain, command, files, below, overlays);
      const plan = { macros: [], includes: [] };
      const layer = { key, plan, standard: {}, probed, image: output ?? new Uint8Array() };
      top = { state: stateOfPaths(files, probed), layer };
    }
    this.openings = [top, ...this.openings.filter(({ layer }) => layer.key !== key)].slice(0, KEPT_OPENINGS);
    return top.layer.image.length > 0 ? top.layer : undefined;
  }
}
