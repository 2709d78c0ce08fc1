import { ANONYMOUS, type BoundType } from "../../../snapshot/definitions.ts";
import { cleansUp } from "../../../snapshot/libraries.ts";
import type { Description } from "../../../snapshot/object-graph.ts";
import type { PythonObjects } from "../../walk/stopped-process.ts";
import type { LiveProcess } from "../live-process.ts";

type Described = ReturnType<PythonObjects["describe"]>;

const CONSTANTS = /^(str|bytes|tuple|code)$/;

/** Says what each Python object of one survey is. */
export class Descriptions {
  /** For the types whose instances are all described alike. */
  private readonly byType = new Map<number, Described>();
  private readonly boundTypes = new Map<number, BoundType>();

  constructor(private readonly process: LiveProcess) {}

  of(object: number): Described {
    const { python } = this.process;
    const type = python.typeOf(object);
    const known = this.byType.get(type);
    if (known) return known;
    const label = python.label(object);
    const own = python.isWrapper(object) ? undefined : this.ofNamed(object, type);
    if (own) return { kind: "python", label, about: own };
    const described: Described = python.isWrapper(object)
      ? { kind: "wrapper", label, about: this.ofWrapper(object) }
      : { kind: "python", label, about: this.ofInstance(object, type) };
    // A function that the probe has not seen bound may have the type of one that it has.
    if (!this.process.libraries.ofFunction(object)) this.byType.set(type, described);
    return described;
  }

  private ofWrapper(wrapper: number): Description {
    const { python, libraries, memory, probe } = this.process;
    const { address, name, cppName } = python.boundTypeOf(wrapper);
    const { identity, objects } = libraries.of(wrapper);
    const bound = this.boundTypes.get(address) ?? {
      name,
      cppName,
      canClear: memory.word(address + probe.facts.typeClear) !== 0,
      holderKind: objects.holderKindOf?.(address),
    };
    this.boundTypes.set(address, bound);
    return { library: identity, bound };
  }

  private ofInstance(object: number, type: number): Description {
    const { python, arrays } = this.process;
    if (arrays.isNumpy(object)) return { category: "numpy array" };
    return CONSTANTS.test(python.typeName(type)) ? { category: "constant" } : {};
  }

  /** For a class, a module, a function or a method, whose label is its own. Nothing for any other object. */
  private ofNamed(object: number, type: number): Description | undefined {
    const { python, libraries, probe } = this.process;
    const { moduleType, functionType, methodType, builtinType } = probe.facts;
    if (python.isType(object)) {
      const library = libraries.ofType(object)?.identity;
      const lasting = library && !cleansUp(library) && python.boundBase(object).address === object;
      return { role: "type", library, lasting };
    }
    if (type === moduleType) return { role: "module", extension: python.modules.get(object) };
    if (type === functionType)
      return { code: { file: python.fileOf(object), isProjects: python.isUsersFunction(object) } };
    const category = type === builtinType ? "built-in function" : undefined;
    if (!python.isBoundFunction(object)) return category || type === methodType ? { category } : undefined;
    const [library, bound] = [libraries.ofFunction(object)?.identity, python.functions.get(object)];
    // A function that is made as the program runs has no name, and dies like any object.
    const lasting = library && !cleansUp(library) && bound?.name !== ANONYMOUS;
    return { role: "bound-function", library, function: bound, lasting, category };
  }
}
