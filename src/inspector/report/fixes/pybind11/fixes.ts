import type { TrailStep } from "../../../snapshot/trail.ts";
import { commonFixes } from "../common-fixes.ts";
import { cppPieces, slotsCode } from "../fix-code.ts";
import type { Fixes } from "../fixes.ts";
import pieces from "./fixes.cpp.in?raw";

const cppPiece = cppPieces(pieces);
const common = commonFixes({
  namespace: "py",
  policies: "return_value_policy",
  steal: "reinterpret_steal",
  borrow: "reinterpret_borrow",
  wrapper: "cast(&argument)",
  importer: "import",
});

/** As `PYBIND11_VERSION_HEX`. */
const FIRST_WITH = { smartHolder: 0x03000000 };

/** A trampoline's reference to its own wrapper is reached from the `unique_ptr` that owns it. */
const upToTrampoline = (steps: TrailStep[]): TrailStep[] =>
  steps.filter((step) => step.step !== "object" || step.name !== "py::trampoline_self_life_support");

export const pybind11Fixes = (release: number): Fixes => ({
  ...common,
  showToCollector(held) {
    const ways = held.ways.map(upToTrampoline);
    const slots = slotsCode(
      cppPiece,
      { ...held, ways },
      { shared: cppPiece(`${held.bound.holderKind}-holder`) },
    );
    const hasFunction = ways.some((steps) => steps.at(-1)?.step === "function");
    return {
      code: hasFunction ? `${cppPiece("callable-in")}\n\n${slots}` : slots,
      remark: "py::custom_type_setup sets them.",
    };
  },
  keepCallable: (type) =>
    `No tp_traverse can see into this std::function. Keep the callable itself in a py::function member of ${type}, and report that member through py::custom_type_setup.`,
  heldByStatic: (variable, isAssignable) => ({
    fix:
      `A C++ static is destroyed after the interpreter, and dropping a reference then can crash. Never destroy it, as in static auto &${variable.replace(/.*::/, "")} = *new T, ` +
      "or release what it holds from a function registered with atexit.",
    code: isAssignable ? `${cppPiece("release-static", { value: variable })}\n` : undefined,
  }),

  elementsOutliveArgument: (name, owner) => ({
    fix: `py::keep_alive cannot tie a list. Add this call policy to the binding of ${name}, so that each element of its result keeps the argument that it points into alive.`,
    code: `${cppPiece("elements-keep-alive", { patient: owner })}\n`,
  }),
  deletedPythonsObject: (name) =>
    `A raw pointer passes no ownership to C++. Let ${name} take a std::shared_ptr, and give the class that holder${
      release >= FIRST_WITH.smartHolder ? ", or a std::unique_ptr with py::smart_holder" : ""
    }.`,
  droppedOwnership: (giver, lender) => ({
    fix: `pybind11 returns an existing wrapper as it is. Let ${lender} return a copy, or drop every result of it before calling ${giver}.`,
    code: common.returnCopy(lender).code,
  }),
  keepAlive(call, label) {
    const { fix, code } = common.keepAlive(call, label);
    if (call.role === "function") return { fix, code };
    return {
      fix: `${fix} A property ignores it unless it is inside the ${call.role}'s own py::cpp_function, in def_property.`,
      code: `py::cpp_function(${call.role}, ${code})`,
    };
  },
  keepPythonHalf(cppType, tie) {
    const tied = common.keepPythonHalf(cppType, tie);
    if (release < FIRST_WITH.smartHolder) return tied;
    return {
      fix: `A std::shared_ptr holder keeps only the C++ half alive. Bind ${cppType} with py::smart_holder and with a trampoline that also derives from py::trampoline_self_life_support.${
        tie ? ` Or: ${tie.fix}` : ""
      }`,
      code: "py::smart_holder",
    };
  },
  arrayOutlivesArgument: (name, owner, isMemoryview) =>
    isMemoryview
      ? common.resultOutlivesArgument(name, owner)
      : {
          fix: `Let ${name} give the array a base, which it keeps alive: pass py::cast of a pointer to argument ${owner}, after the data. For an Eigen type${owner === 1 ? ", return_value_policy::reference_internal does that" : ", return a copy"}.`,
        },
  openBuffer: "py::buffer_info",
  changeHolder(cppType, holderKind) {
    if (release >= FIRST_WITH.smartHolder)
      return `Bind it as py::class_<${cppType}, py::smart_holder>, which takes both.`;
    return holderKind === "sole"
      ? `Bind it as py::class_<${cppType}, std::shared_ptr<${cppType}>>.`
      : `Return a std::shared_ptr<${cppType}>, which a std::unique_ptr converts to.`;
  },
});
