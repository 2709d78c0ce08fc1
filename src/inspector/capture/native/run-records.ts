/** What stays the same from one frozen copy of a process to the next: its files, extensions, functions and sites. */

import { lastPart } from "../../../base/words.ts";
import type { BoundFunction } from "../../snapshot/definitions.ts";
import type { Library } from "../../snapshot/libraries.ts";
import type { CallSite, Place } from "../../snapshot/place.ts";
import { DebugInfo } from "../debug-info/debug-info.ts";
import type { FrozenProcess, Row } from "./frozen-process.ts";
import type { Installation, InstalledFile } from "./installation.ts";
import { BINDING_TYPES, libraryWith } from "./libraries.ts";
import { addressAt, type NativeMemory, WORD } from "./memory.ts";
import type { NativeType, NativeTypes } from "./types.ts";

/** In the order of the agent's `Role`. */
const ROLES = ["function", "getter", "setter"] as const;

export interface MappedFile extends Omit<Row<"files">, "path"> {
  file: InstalledFile;
}

export interface Extension {
  name: string;
  /** The address of the module object. */
  module: number;
  mapped: MappedFile | undefined;
  library: Library;
  /** Counts from 1, and is 0 if it is not known. */
  registry: number;
}

export interface RecordedFunction {
  bound: BoundFunction;
  extension: Extension | undefined;
  /** As the latest copy has it. */
  row: Row<"functions">;
}

export interface Site {
  function: RecordedFunction | undefined;
  place: Place | undefined;
  /** An index into `tests`. */
  test: number;
  /** Return addresses, innermost first. */
  stack: number[];
}

type Reader = { frozen: FrozenProcess; memory: NativeMemory; types: NativeTypes };

/** The first few types among a function's bound arguments. */
export const takenBy = (row: Row<"functions">): number[] => [row.takes0, row.takes1, row.takes2, row.takes3];

export interface FunctionName {
  name: string;
  /** Its class, or else its module. */
  scope: string;
  isInClass: boolean | number;
  role: number;
}

export const boundFunctionOf = (
  { name, scope, isInClass, role }: FunctionName,
  library: Library | undefined,
): BoundFunction => ({
  name: isInClass ? `${lastPart(scope)}.${name}` : name,
  holder: isInClass ? scope : `${scope}.${name}`,
  role: ROLES[role] ?? "function",
  library,
});

export class RunRecords {
  files: MappedFile[] = [];
  readonly extensions: Extension[] = [];
  /** The agent counts these from 1. */
  readonly functions: RecordedFunction[] = [];
  readonly tests = [""];
  /** The bound class of each type that a function has taken or made. The exit may have freed the type. */
  readonly classes = new Map<number, NativeType>();
  private readonly callables = new Map<number, RecordedFunction>();
  private readonly scopes = new Map<string, Extension | undefined>();
  private readonly sites = new Map<number, Site>();
  private readonly types = new DebugInfo(BINDING_TYPES, WORD);
  /** How many of the extensions `types` has. */
  private described = 0;

  constructor(readonly installation: Installation) {}

  update(reader: Reader): void {
    const { frozen, memory, types } = reader;
    this.files = frozen
      .rows("files")
      .map(({ path, ...span }) => ({ ...span, file: this.installation.fileAt(memory.text(path)) }));
    this.addExtensions(reader);
    for (const [index, row] of frozen.rows("functions").entries()) {
      const known = this.functions[index];
      if (known) known.row = row;
      else this.addFunction(row, memory);
      for (const address of [row.makes, ...takenBy(row)]) {
        const type = address && !this.classes.has(address) && types.at(address).extensionBase;
        if (type) this.classes.set(address, type);
      }
    }
    for (const id of frozen.cells("tests").subarray(this.tests.length - 1)) this.tests.push(memory.text(id));
  }

  /** A module whose registry is not known is taken to have the oldest ABI of its library. */
  private addExtensions({ frozen, memory }: Reader): void {
    const registries = frozen.rows("registries");
    for (const { name, module, code, library, registry } of frozen
      .rows("extensions")
      .slice(this.extensions.length)) {
      const own = registries[registry - 1];
      const abis = (own ? [own] : registries.filter((each) => each.library === library)).map(
        ({ abi }) => abi,
      );
      const mapped = this.fileAround(code);
      const identity = { ...libraryWith(library, Math.min(...abis)), binary: mapped?.file.installedBinary };
      this.extensions.push({ name: memory.text(name), module, mapped, library: identity, registry });
    }
  }

  private addFunction(row: Row<"functions">, memory: NativeMemory): void {
    const [name, scope] = [memory.text(row.name), memory.text(row.scope)];
    const extension = this.extensions[row.extension - 1];
    const bound = boundFunctionOf({ ...row, name, scope }, extension?.library);
    const recorded = { bound, extension, row };
    this.functions.push(recorded);
    this.callables.set(row.callable, recorded);
    this.scopes.set(scope, extension);
  }

  /** The layouts and the variables of the extensions that have debug information. Reading that is slow. */
  get debugInfo(): DebugInfo {
    for (const { mapped } of this.extensions.slice(this.described)) {
      const isNew =
        this.extensions.findIndex((each) => each.mapped?.base === mapped?.base) === this.described++;
      const debugFile = isNew && mapped?.file.debugFile;
      if (debugFile) this.types.add(debugFile, addressAt(mapped.base));
    }
    return this.types;
  }

  fileAround(address: number): MappedFile | undefined {
    return this.files.find(({ start, end }) => address >= start && address < end);
  }

  /** The extension that a file is, or that is in the same package as the file. */
  extensionOf(mapped: MappedFile | undefined): Extension | undefined {
    const ofPackage = mapped?.file.binary.package;
    return (
      this.extensions.find((each) => each.mapped?.file === mapped?.file) ??
      this.extensions.find((each) => ofPackage && each.library.binary?.package === ofPackage)
    );
  }

  /** The library of the extension that has bound a class or a function. */
  libraryOf(name: string, library: number): Library {
    const fallback = libraryWith(library, 0);
    const fitting = this.extensions.filter((each) => each.library.name === fallback.name);
    const extension = this.scopes.get(name) ?? fitting.find((each) => name.startsWith(`${each.name}.`));
    // Among several extensions, none is blamed for a class that cannot be placed.
    const [first, second] = fitting;
    return (
      extension?.library ?? (second ? { ...second.library, binary: undefined } : first?.library) ?? fallback
    );
  }

  functionAt(callable: number): RecordedFunction | undefined {
    return this.callables.get(callable);
  }

  siteAt(index: number, { frozen, memory }: Reader): Site {
    let site = this.sites.get(index);
    if (site) return site;
    const { file, line, test, stack: first, ...row } = frozen.row("site", index);
    const stack: number[] = [];
    for (let slot = first; slot && memory.word(slot); slot += WORD) stack.push(memory.word(slot));
    const id = this.tests[test];
    const place = file && line ? { file: this.installation.disk.nameOf(memory.text(file)), line } : undefined;
    site = {
      function: this.functions[row.function - 1],
      place: place && id ? { ...place, test: id } : place,
      test,
      stack,
    };
    this.sites.set(index, site);
    return site;
  }
}

export const callSiteOf = ({ function: called, place }: Site): CallSite | undefined =>
  called && { function: called.bound.name, place };
