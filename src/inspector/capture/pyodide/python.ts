import { relativeToProject } from "../../../base/files.ts";
import { lastPart, withArticle } from "../../../base/words.ts";
import { ANONYMOUS, type BoundFunction, type FunctionRole } from "../../snapshot/definitions.ts";
import type { Place } from "../../snapshot/place.ts";
import type { BoundType } from "./bindings/binding-library.ts";
import { builtinName } from "./bindings/bound-function.ts";
import type { Libraries } from "./bindings/libraries.ts";
import { type Memory, WORD } from "./memory.ts";
import type { Probe } from "./probe.ts";

const NO_ELEMENTS: readonly number[] = [];
const IMMORTAL = 2 ** 30;
const LONGEST_VALUE = 40;
/** Any word is tried as an object, so a chain of metaclasses may be a loop of garbage. */
const DEEPEST_METACLASS = 32;

/** Reads Python's objects straight from memory, which changes no count and works after the exit too. */
export class Python {
  readonly functions = new Map<number, BoundFunction>();
  /** The names of the extensions' module objects. */
  readonly modules = new Map<number, string>();
  private readonly places = new Map<number, Place>();

  constructor(
    private readonly memory: Memory,
    private readonly probe: Probe,
    private readonly libraries: Libraries,
    private readonly tests: { current: string | undefined },
  ) {}

  name(callable: number, scope: number, own: string, role: FunctionRole): void {
    const name = own || ANONYMOUS;
    const type = scope && this.isBoundType(scope) ? this.boundBase(scope).name : undefined;
    const module = this.modules.get(scope);
    this.functions.set(callable, {
      name: type ? `${lastPart(type)}.${name}` : name,
      holder: type ?? (module ? `${module}.${name}` : name),
      role,
      library: this.libraries.ofFunction(callable)?.identity,
    });
  }

  count(object: number): number {
    return this.memory.word(object);
  }

  typeOf(object: number): number {
    return this.memory.word(object + WORD);
  }

  isImmortal(object: number): boolean {
    return this.count(object) >= IMMORTAL;
  }

  isNumber(object: number): boolean {
    const type = this.typeOf(object);
    return type === this.probe.facts.intType || type === this.probe.facts.floatType;
  }

  /** Whether an arbitrary word is the address of a live object. */
  isObject(address: number): boolean {
    if (address % WORD !== 0 || this.count(address) === 0) return false;
    const type = this.typeOf(address);
    if (!this.isType(type) || this.memory.word(type + this.probe.facts.typeName) === 0) return false;
    return this.probe.ask("beginsObject", address) !== 0;
  }

  isType(object: number): boolean {
    const { typeType, typeBase } = this.probe.facts;
    let metaclass = object % WORD === 0 ? this.typeOf(object) : 0;
    for (let depth = 0; metaclass && depth < DEEPEST_METACLASS; depth++) {
      if (metaclass === typeType) return true;
      metaclass = this.memory.word(metaclass + typeBase);
    }
    return false;
  }

  isBoundType(object: number): boolean {
    return this.isType(object) && this.libraries.ofType(object) !== undefined;
  }

  isWrapper(object: number): boolean {
    return this.libraries.ofType(this.typeOf(object)) !== undefined;
  }

  /** For a Python subclass, the bound type that it derives from. */
  boundBase(type: number): BoundType {
    return (this.libraries.ofType(type) ?? this.libraries.byDefault).objects.boundBase(type);
  }

  boundTypeOf(wrapper: number): BoundType {
    return this.boundBase(this.typeOf(wrapper));
  }

  text(str: number, most = 200): string {
    let text = "";
    for (let index = 0; index < most; index++) {
      const character = this.probe.ask("characterOf", str, index) | 0;
      if (character < 0) return text;
      text += String.fromCodePoint(character);
    }
    return `${text}…`;
  }

  typeName(type: number): string {
    return (
      this.libraries.ofType(type)?.objects.knownType(type)?.name ??
      this.memory.text(this.memory.word(type + this.probe.facts.typeName))
    );
  }

  /** The name of a function of either language, or of a method's. */
  callableName(object: number): string | undefined {
    const { facts } = this.probe;
    const type = this.typeOf(object);
    if (type === facts.functionType) return this.text(this.memory.word(object + facts.functionName));
    if (type === facts.methodType) return this.callableName(this.memory.word(object + facts.methodFunction));
    if (this.isBoundFunction(object)) return this.functions.get(object)?.name;
    return type === facts.builtinType ? builtinName(this.memory, this.probe, object) : undefined;
  }

  /** `functions` keeps the addresses of dead functions, which may be other objects' by now. */
  isBoundFunction(object: number): boolean {
    return this.functions.has(object) && this.libraries.ofFunction(object) !== undefined;
  }

  /** What an object is, without its value. */
  label(object: number): string {
    const type = this.typeOf(object);
    if (this.isWrapper(object)) {
      const bound = this.boundTypeOf(object);
      return bound.address === type
        ? bound.name
        : `${lastPart(this.typeName(type))} (${withArticle(bound.name)})`;
    }
    if (this.isType(object)) return `class ${this.typeName(object)}`;
    if (type === this.probe.facts.moduleType) return `module ${this.modules.get(object) ?? ""}`.trim();
    const name = this.callableName(object);
    if (name) return `${type === this.probe.facts.methodType ? "bound method" : "function"} ${name}`;
    return this.typeName(type) === "cell" ? "closure cell" : this.typeName(type);
  }

  /** For the trace. Needs a running interpreter. */
  value(object: number): string {
    if (!object) return "null";
    const repr = this.probe.ask("reprOf", object);
    if (repr) return this.text(repr, LONGEST_VALUE);
    return `<${this.isWrapper(object) ? lastPart(this.typeName(this.typeOf(object))) : this.label(object)}>`;
  }

  exception(object: number): string {
    const [message] = this.elements(this.memory.word(object + this.probe.facts.exceptionArguments), 1);
    const name = this.typeName(this.typeOf(object));
    // The first argument of a UnicodeError is the encoding.
    if (!message || this.typeOf(message) !== this.probe.facts.strType || name.startsWith("Unicode"))
      return name;
    return `${name}: ${this.text(message).split("\n")[0]}`;
  }

  /** Of a list or a tuple. Nothing for any other object. */
  elements(sequence: number, most = Number.POSITIVE_INFINITY): readonly number[] {
    const { memory } = this;
    const { facts } = this.probe;
    const type = sequence && this.typeOf(sequence);
    if (type !== facts.listType && type !== facts.tupleType) return NO_ELEMENTS;
    const items =
      type === facts.listType ? memory.word(sequence + facts.listItems) : sequence + facts.tupleItems;
    return memory.wordsAt(items, Math.min(most, memory.word(sequence + facts.objectSize)));
  }

  /** What a Python subclass, and its bases before `bound`, define. */
  namesDefinedBelow(type: number, bound: number): Set<string> {
    const names = new Set<string>();
    this.probe.list("listOverrides", (name) => names.add(this.text(name)), type, bound);
    return names;
  }

  /** Of a Python function. */
  fileOf(callable: number): string {
    const { memory, probe } = this;
    return this.text(memory.word(memory.word(callable + probe.facts.functionCode) + probe.facts.codeFile));
  }

  isUsersFunction(callable: number): boolean {
    const file = this.fileOf(callable);
    return file.startsWith("<input ") || relativeToProject(file) !== undefined;
  }

  /** The code of a Python function, and its negative for a method. Any other callable stands for itself. */
  codeOf(callable: number): number {
    const { facts } = this.probe;
    const type = this.typeOf(callable);
    if (type === facts.methodType) return -this.codeOf(this.memory.word(callable + facts.methodFunction));
    return type === facts.functionType ? this.memory.word(callable + facts.functionCode) : callable;
  }

  /** The address of the user's instruction that is running, or 0. */
  instruction(): number {
    const frame = this.probe.ask("userFrame");
    return frame && this.memory.word(frame + this.probe.facts.frameInstruction);
  }

  /** The line of the user's Python that is running. Nothing while the interpreter exits. */
  place(): Place | undefined {
    const frame = this.probe.ask("userFrame");
    if (!frame) return undefined;
    const instruction = this.memory.word(frame + this.probe.facts.frameInstruction);
    if (!this.places.has(instruction)) {
      const { current: test } = this.tests;
      const remember = (name: number, line: number) =>
        this.places.set(instruction, { ...placeIn(this.text(name, 4096), line | 0), ...(test && { test }) });
      this.probe.list("listPlace", remember, frame);
    }
    return this.places.get(instruction);
  }

  /** New code can lie where code that has finished lay, and the same code can run in another test. */
  forgetPlaces(): void {
    this.places.clear();
    this.probe.forgetAnswers();
  }
}

export const placeIn = (path: string, line: number): Place => ({
  file: relativeToProject(path) ?? path,
  line,
});
