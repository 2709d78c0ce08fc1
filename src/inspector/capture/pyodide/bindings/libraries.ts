import { type CppNames, joinNames } from "../../debug-info/cpp-names.ts";
import { type Memory, WORD } from "../memory.ts";
import type { Probe } from "../probe.ts";
import type { BindingLibrary } from "./binding-library.ts";
import { nanobind } from "./nanobind/nanobind.ts";
import { pybind11 } from "./pybind11/pybind11.ts";

/** Tells which binding library an object belongs to, since one interpreter may have modules of both. */
export class Libraries {
  /** The libraries that a module has begun to use. */
  readonly attached: BindingLibrary[] = [];
  readonly cpp: CppNames;
  private readonly all: [BindingLibrary, ...BindingLibrary[]];
  private readonly byModule = new Map<number, BindingLibrary>();

  constructor(
    private readonly memory: Memory,
    private readonly probe: Probe,
  ) {
    this.all = [nanobind(memory, probe), pybind11(memory, probe)];
    this.cpp = joinNames(this.all.map(({ cpp }) => cpp));
  }

  /** `data` is where the module's variables are, and stands for the module. */
  attach(name: string, table: number, data: number): void {
    const library = this.named(name);
    library.identity.release = this.probe.fact(`${name}.release`);
    library.identity.version = this.memory
      .text(this.probe.fact(`${name}.version`))
      .replace(/^(\d+\.\d+\.\d+).*/, "$1");
    library.objects.attach(table);
    this.byModule.set(data, library);
    if (!this.attached.includes(library)) this.attached.push(library);
  }

  /** Stands in where no library has a part. */
  get byDefault(): BindingLibrary {
    return this.attached[0] ?? this.all[0];
  }

  named(name: string | undefined): BindingLibrary {
    return this.all.find(({ identity }) => identity.name === name) ?? this.byDefault;
  }

  isSharedLibrary(file: string): boolean {
    return this.all.some(({ identity }) => file.startsWith(`lib${identity.name}`));
  }

  ofModule(data: number): BindingLibrary | undefined {
    return this.byModule.get(data);
  }

  ofType(type: number): BindingLibrary | undefined {
    for (const library of this.attached) if (library.objects.isBoundType(type)) return library;
    return undefined;
  }

  ofFunction(callable: number): BindingLibrary | undefined {
    return this.attached.find(({ objects }) => objects.isFunction(callable));
  }

  of(wrapper: number): BindingLibrary {
    return this.ofType(this.memory.word(wrapper + WORD)) ?? this.byDefault;
  }

  stateOf(wrapper: number): number {
    return this.of(wrapper).objects.stateOf(wrapper);
  }

  cppObjectOf(wrapper: number): number {
    return this.of(wrapper).objects.cppObjectOf(wrapper);
  }

  disown(wrapper: number): void {
    this.of(wrapper).objects.disown(wrapper);
  }
}
