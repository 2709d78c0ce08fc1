import { type Files, folderOf, isHeader, isSource, isWithin, normalizePath } from "../../base/files.ts";
import { decodeText, readText } from "../../base/text.ts";
import { positionAt } from "../cpp-tokens.ts";
import { findModules } from "../find-modules.ts";
import { isDefine, lineOfSetting, OPTIMIZE_LEVELS, SETTINGS_FILE, type Settings } from "../settings.ts";
import { findBlocks } from "./blocks.ts";
import { type Configuration, type Piece, readConfiguration } from "./statements.ts";

/** A part of a block that has no effect here. */
export interface CppimportNote {
  file: string;
  line: number;
  column: number;
  message: string;
}

/** A standard is the least that the code needs, and C++17 is the oldest that there is here. */
const STANDARDS = new Map<string, Settings["std"]>([
  ...["11", "0x", "14", "1y", "17", "1z"].map((name) => [name, "17"] as const),
  ...["20", "2a"].map((name) => [name, "20"] as const),
  ...["23", "2b"].map((name) => [name, "23"] as const),
]);
const ALWAYS_ON = ["-fPIC", "-fvisibility=hidden", "-g"];
const TEMPLATE_SYNTAX = /\$\{[^{}\r\n]*\}|^[ \t]*%[ \t]*(?:for|if)\b.*:[ \t]*$/m;
const NOT_RUN = "only literal lists are read, and nothing is run";

const macroOf = (define: string): string => define.replace(/[(=].*/, "");

/** Gathers the blocks of each source into one project's settings. */
class Gatherer {
  readonly notes: CppimportNote[] = [];
  readonly includeFolders: string[] = [];
  readonly sources: string[] = [];
  readonly dependencies: string[] = [];
  readonly settings: Settings;
  /** Whether a block lists its sources, and whether one may have more than could be read. */
  listsSources = false;
  hidesSources = false;
  private optimizeFrom: string | undefined;
  private source = { path: "", text: "" };

  constructor(
    private readonly files: Files,
    settings: Settings,
  ) {
    // The real package needs a compiler at run time, so ours stands in for it.
    const packages = settings.packages.filter((requirement) => !/^cppimport(?![\w.-])/i.test(requirement));
    this.settings = { ...settings, packages, defines: [...settings.defines] };
  }

  add(path: string, text: string, { lists, unread }: Configuration): void {
    this.source = { path, text };
    for (const piece of unread) this.ignore(piece, NOT_RUN);
    this.listsSources ||= lists.has("sources");
    this.hidesSources ||= unread.some(({ key = "sources" }) => key === "sources");

    for (const [key, items] of lists) {
      if (key === "extra_compile_args") this.addOptions(items);
      else for (const item of items) this.addItem(key, item);
    }
    // cppimport searches the source's own folder for both kinds of #include.
    const folder = folderOf(path);
    if ([...this.files.keys()].some((file) => isHeader(file) && isWithin(file, folder))) {
      this.includeFolders.push(folder);
    }
    const template = TEMPLATE_SYNTAX.exec(text);
    if (template)
      this.ignore({ text: template[0].trim(), offset: template.index }, "templates are not expanded");
  }

  private ignore({ text, offset }: Piece, reason: string): void {
    const message = `cppimport: \`${text}\` is ignored: ${reason}`;
    this.notes.push({ file: this.source.path, ...positionAt(this.source.text, offset), message });
  }

  /** Nothing for a path that leaves the project. */
  private resolve(spelled: string): string | undefined {
    const inside = normalizePath(`_/${folderOf(this.source.path)}/${spelled.replaceAll("\\", "/")}`);
    return /^([/\\~]|[a-z]:)/i.test(spelled) || !isWithin(inside, "_") ? undefined : inside.slice(2);
  }

  private addItem(key: string, item: Piece): void {
    const path = this.resolve(item.text);
    if (key === "include_dirs") this.addFolder(item, path);
    else if (key === "dependencies") this.dependencies.push(path ?? "");
    else if (key !== "sources") this.ignore(item, `there is nothing like "${key}" here`);
    else if (path && isSource(path) && this.files.has(path)) this.sources.push(path);
    else this.ignore(item, "the project has no such source");
  }

  private addFolder(item: Piece, folder: string | undefined): void {
    const holds = (path: string) => folder !== undefined && path !== folder && isWithin(path, folder);
    if (folder !== undefined && [...this.files.keys()].some(holds)) this.includeFolders.push(folder);
    else this.ignore(item, "the project has no such folder");
  }

  private addOptions(items: Piece[]): void {
    const rest = [...items];
    for (let item = rest.shift(); item; item = rest.shift()) {
      const text = /^-[DI]$/.test(item.text) ? item.text + (rest.shift()?.text ?? "") : item.text;
      // As on a command line, the last level counts.
      if (text.startsWith("-O") && rest.some((later) => later.text.startsWith("-O"))) continue;
      this.addOption({ ...item, text });
    }
  }

  private addOption(option: Piece): void {
    const { text } = option;
    const std = STANDARDS.get(/^-std=(?:c|gnu)\+\+(\w+)$/.exec(text)?.[1] ?? "");
    const level = OPTIMIZE_LEVELS.find((name) => text === `-O${name}`);
    if (std) this.raiseStandard(option, std);
    else if (level) this.setLevel(option, level);
    else if (text.startsWith("-D") && isDefine(text.slice(2))) this.addDefine(option, text.slice(2));
    else if (text.startsWith("-I")) this.addFolder(option, this.resolve(text.slice(2)));
    else if (!ALWAYS_ON.includes(text)) this.ignore(option, "only -std, -O, -D and -I are understood");
  }

  sets(key: keyof Settings): boolean {
    return lineOfSetting(readText(this.files, SETTINGS_FILE) ?? "", key) !== undefined;
  }

  private raiseStandard(option: Piece, std: Settings["std"]): void {
    if (std <= this.settings.std) return;
    if (this.sets("std")) this.ignore(option, `${SETTINGS_FILE} sets "std"`);
    else this.settings.std = std;
  }

  private setLevel(option: Piece, level: Settings["optimize"]): void {
    this.optimizeFrom ??= this.sets("optimize") ? SETTINGS_FILE : undefined;
    if (!this.optimizeFrom) this.settings.optimize = level;
    this.optimizeFrom ??= this.source.path;
    if (level === this.settings.optimize) return;
    this.ignore(option, `${this.optimizeFrom} sets -O${this.settings.optimize} for the whole project`);
  }

  private addDefine(option: Piece, define: string): void {
    const earlier = this.settings.defines.find((other) => macroOf(other) === macroOf(define));
    if (earlier === undefined) this.settings.defines.push(define);
    else if (earlier !== define) this.ignore(option, `the whole project is built with -D${earlier}`);
  }
}

interface Layout {
  settings: Settings;
  sources: string[];
  includeFolders: string[];
}

/** Adds what the sources' cppimport blocks ask for to what `bindlab.toml` and the usual rules gave. */
export function applyCppimport(files: Files, layout: Layout): Layout & { cppimportNotes: CppimportNote[] } {
  const gathered = new Gatherer(files, layout.settings);
  const texts = layout.sources.map((path) => ({
    path,
    text: decodeText(files.get(path) ?? new Uint8Array()),
  }));
  const configured = texts.flatMap(({ path, text }) => {
    const blocks = findBlocks(text);
    if (blocks.length === 0) return [];
    gathered.add(path, text, readConfiguration(text, blocks));
    return path;
  });

  const isUnconfiguredModule = ({ path, text }: (typeof texts)[number]) =>
    !configured.includes(path) && findModules(path, text).length > 0;
  const listIsWhole =
    gathered.listsSources &&
    !gathered.hidesSources &&
    !gathered.sets("sources") &&
    !texts.some(isUnconfiguredModule);
  // A source that is only a dependency is one that another includes.
  const isKept = (path: string) =>
    configured.includes(path) || (!listIsWhole && !gathered.dependencies.includes(path));
  return {
    settings: gathered.settings,
    sources: [...new Set([...layout.sources.filter(isKept), ...gathered.sources])],
    includeFolders: [...new Set([...layout.includeFolders, ...gathered.includeFolders])],
    cppimportNotes: gathered.notes.toSorted(
      (a, b) => a.file.localeCompare(b.file) || a.line - b.line || a.column - b.column,
    ),
  };
}
