/** Says what each Python object of a frozen copy is. The offsets are the same from CPython 3.10 to 3.14. */

import { lastPart, withArticle } from "../../../base/words.ts";
import { ANONYMOUS, type BoundType } from "../../snapshot/definitions.ts";
import { cleansUp } from "../../snapshot/libraries.ts";
import type { Description } from "../../snapshot/object-graph.ts";
import type { PythonObjects } from "../walk/stopped-process.ts";
import { holderKindOf } from "./bound-objects.ts";
import type { FrozenMoment } from "./frozen-moment.ts";
import { type HeapObject, OBJECT_KINDS } from "./heap.ts";

type Described = ReturnType<PythonObjects["describe"]>;

export const FUNCTION = { globals: 16, builtins: 24, name: 32, qualifiedName: 40, code: 48 };
/** The function of a method, and the definition of a built-in function, which begins with its name. */
const CALLEE = 16;
const MODULE_NAME = 48;
const STRING = { length: 16, state: 32, isAscii: 0x40, isCompact: 0x20 };
/** Where a string's characters are, in ASCII and otherwise. Python 3.12 dropped two of the header's fields. */
const CHARACTERS = { before312: [48, 72], since312: [40, 56] } as const;

const INSTALLED = /\/(site|dist)-packages\/|\/lib(64)?\/python3\.|^<frozen/;
const CATEGORIES: Record<string, Description["category"]> = {
  int: "constant",
  float: "constant",
  str: "constant",
  bytes: "constant",
  tuple: "constant",
  code: "constant",
  "numpy.ndarray": "numpy array",
  "functools._lru_cache_wrapper": "cache",
};

export class Descriptions {
  /** For the types whose instances are all described alike, by whether a binding has made the instance. */
  private readonly byType = [new Map<number, Described>(), new Map<number, Described>()] as const;
  private readonly boundTypes = new Map<string, BoundType>();
  private readonly texts = new Map<number, string>();
  private readonly moduleNames = new Map<number, string>();

  constructor(private readonly moment: FrozenMoment) {}

  /** Of a `str`. */
  text(string: number, most = 4096): string {
    const known = this.texts.get(string);
    if (known !== undefined) return known;
    const { memory, facts } = this.moment;
    const [state = 0] = memory.characters(string + STRING.state, 1, 1);
    const [ascii, wide] = facts.minorVersion < 12 ? CHARACTERS.before312 : CHARACTERS.since312;
    const size = ((state >> 2) & 7) as 1 | 2 | 4;
    const isReadable = state & STRING.isCompact && [1, 2, 4].includes(size);
    const length = isReadable ? memory.word(string + STRING.length) : 0;
    const points = memory.characters(
      string + (state & STRING.isAscii ? ascii : wide),
      Math.min(length, most),
      size,
    );
    const text =
      String.fromCodePoint(...points.filter((point) => point <= 0x10ffff)) + (length > most ? "…" : "");
    this.texts.set(string, text);
    return text;
  }

  private textAt(slot: number): string {
    return this.text(this.moment.memory.word(slot));
  }

  of(object: HeapObject): Described {
    const kind = OBJECT_KINDS[object.kind];
    if (kind === "class") return { kind: "python", ...this.ofClass(object) };
    if (kind === "function") return { kind: "python", ...this.ofBoundFunction(object) };
    const alike = this.byType[(kind === "wrapper" ? object.isOfImport : object.site) ? 1 : 0];
    const known = alike.get(object.type);
    if (known) return known;
    const named = kind === "wrapper" ? undefined : this.ofNamed(object);
    if (named) return { kind: "python", ...named };
    const described: Described =
      kind === "wrapper"
        ? { kind, ...this.ofWrapper(object) }
        : { kind: "python", ...this.ofInstance(object) };
    alike.set(object.type, described);
    return described;
  }

  private ofWrapper(wrapper: HeapObject) {
    const { types, records } = this.moment;
    const type = types.at(wrapper.type);
    const { name, canClear, cppClass } = type.extensionBase ?? type;
    const library = records.libraryOf(name, wrapper.library);
    const bound = this.boundTypes.get(name) ?? {
      name,
      cppName: cppClass.cppName,
      canClear,
      holderKind: cleansUp(library) ? undefined : holderKindOf(wrapper),
    };
    this.boundTypes.set(name, bound);
    // What the import has made is as lasting as the classes and functions that keep it.
    const about = { library, bound, lasting: !cleansUp(library) && !!wrapper.isOfImport };
    return { label: type.name === name ? name : `${lastPart(type.name)} (${withArticle(name)})`, about };
  }

  private ofClass({ address, library: number }: HeapObject) {
    const { types, records } = this.moment;
    const type = types.at(address);
    const library = number ? records.libraryOf(types.boundNameOf(address), number) : undefined;
    const lasting = library && !cleansUp(library) && type.extensionBase === type;
    return { label: `class ${type.name}`, about: { role: "type", library, lasting } } as const;
  }

  private ofBoundFunction({ address, library: number, isOfImport }: HeapObject) {
    const { records } = this.moment;
    const bound = isOfImport ? records.functionAt(address)?.bound : undefined;
    const library = bound?.library ?? records.libraryOf("", number);
    const about = {
      role: "bound-function",
      library,
      function: bound ?? { name: ANONYMOUS, holder: ANONYMOUS, role: "function", library },
      lasting: !cleansUp(library) && !!isOfImport,
    } as const;
    return { label: `function ${about.function.name}`, about };
  }

  /** Another extension's object may hide references, and is then that extension's affair. */
  private ofInstance({ type: address, site }: HeapObject) {
    const { types, records } = this.moment;
    const { name, extensionBase, code } = types.at(address);
    const mapped = extensionBase && records.fileAround(code);
    const category = CATEGORIES[name];
    const isArrayOrCapsule = category === "numpy array" || name === "PyCapsule";
    const isForeign = isArrayOrCapsule ? !site : !!mapped && !records.extensionOf(mapped);
    const about = { category, isForeign, binary: isForeign ? mapped?.file.binary : undefined };
    return { label: name === "cell" ? "closure cell" : name, about };
  }

  private moduleNameOf(globals: number): string {
    const name =
      this.moduleNames.get(globals) ?? this.text(this.moment.frozen.row("moduleName", globals).name);
    this.moduleNames.set(globals, name);
    return name;
  }

  /** For a module, a function or a method, whose label is its own. Nothing for any other object. */
  private ofNamed({ address, type }: HeapObject): Omit<Described, "kind"> | undefined {
    const { types, memory, records, facts, heap } = this.moment;
    switch (types.at(type).name) {
      case "module": {
        const extension = records.extensions.find(({ module }) => module === address)?.name;
        const name = extension ?? this.textAt(address + MODULE_NAME);
        return { label: `module ${name}`.trim(), about: { role: "module", extension } };
      }
      case "function": {
        const file = this.textAt(memory.word(address + FUNCTION.code) + facts.codeFileOffset);
        const code = {
          file,
          isProjects: !INSTALLED.test(file),
          module: this.moduleNameOf(memory.word(address + FUNCTION.globals)),
          qualifiedName: this.textAt(address + FUNCTION.qualifiedName),
        };
        return { label: `function ${this.textAt(address + FUNCTION.name)}`, about: { code } };
      }
      case "method": {
        const callee = heap.objectAt(memory.word(address + CALLEE));
        const label = callee ? this.of(callee).label.replace(/^function /, "") : "";
        return { label: `bound method ${label}`.trim(), about: {} };
      }
      case "builtin_function_or_method":
        return {
          label: `function ${memory.text(memory.word(memory.word(address + CALLEE)))}`,
          about: { category: "built-in function" },
        };
      default:
        return undefined;
    }
  }
}
