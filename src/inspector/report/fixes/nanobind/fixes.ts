import { commonFixes } from "../common-fixes.ts";
import { cppPieces, slotsCode } from "../fix-code.ts";
import type { Fixes } from "../fixes.ts";
import { collectableCode } from "./collectable.ts";
import pieces from "./fixes.cpp.in?raw";

const cppPiece = cppPieces(pieces);
const common = commonFixes({
  namespace: "nb",
  policies: "rv_policy",
  steal: "steal",
  borrow: "borrow",
  importer: "import_",
  wrapper: "find(argument)",
});

/** As major * 1000 + minor. */
const FIRST_WITH = { elementsKeepAlive: 2004, owned: 3001 };

/** A library's own build has bindlab's headers only if they are copied, so it is offered plain code where there is any. */
export const nanobindFixes = (release: number, hasAddOns: boolean): Fixes => ({
  ...common,
  showToCollector(held) {
    const annotation = hasAddOns && held.areCertain ? collectableCode(cppPiece, held) : undefined;
    if (annotation) return { code: annotation, remark: "bindlab::collectable writes both." };
    return { code: slotsCode(cppPiece, held) };
  },
  keepCallable: (type) =>
    `nb::find cannot see into a lambda, so no tp_traverse can report its captures. Keep the callable itself in a member of ${type}, as an nb::object or as the std::function that nanobind made of it, and ${hasAddOns ? "name that member to bindlab::collectable" : "report that member from tp_traverse"}.`,
  heldByStatic: (variable, isAssignable) => ({
    fix: `A C++ static outlives the interpreter. Release what ${variable} holds before Python exits, from a function registered with atexit, or keep the object in an attribute of the module.`,
    code: isAssignable ? `${cppPiece("release-static", { value: variable })}\n` : undefined,
  }),
  countAtExit:
    "The second hook of nb::intrusive_init has to drop the reference while Python exits too. Guard it with nb::is_alive(), since Py_IsInitialized() is already false by then.",
  sharedAtExit:
    "This release of nanobind lets a std::shared_ptr keep its Python object once the exit has begun. Use nanobind 2.5 or later. The binding is not at fault.",

  elementsOutliveArgument(name, owner) {
    if (release < FIRST_WITH.elementsKeepAlive) return common.returnCopy(name);
    const code = cppPiece("elements-keep-alive", { patient: owner });
    return {
      fix: `Add ${code}, from <bindlab/references.h>, to the binding of ${name}, so that each element of its result keeps the argument that it points into alive.`,
      code,
    };
  },
  deletedPythonsObject: (name) =>
    `A raw pointer passes no ownership to C++. Let ${name} take a std::shared_ptr, or a std::unique_ptr with nb::deleter.`,
  droppedOwnership(giver, lender) {
    const cause = "nanobind returns an existing wrapper as it is.";
    const drop = `drop every result of ${lender} before calling ${giver}`;
    if (release < FIRST_WITH.owned)
      return {
        fix: `${cause} Let ${lender} return a copy, or ${drop}.`,
        code: common.returnCopy(lender).code,
      };
    return {
      fix: `${cause} Let ${giver} return bindlab::owned, from <bindlab/ownership.h>, which makes that wrapper an owner. Or ${drop}.`,
      code: cppPiece("owned"),
    };
  },
  returnCounted: (name, cppType) =>
    `nanobind takes ownership of every object with an intrusive count, whatever the policy. Let ${name} return nb::ref<${cppType}>, to an object made with new.`,
  keepAlive: (call, label) =>
    common.keepAlive(call, label, (code) => (call.role === "setter" ? `nb::for_setter(${code})` : code)),
  arrayOutlivesArgument: (name, owner) =>
    owner === 1 && name.includes(".")
      ? common.resultOutlivesSelf(name)
      : {
          fix: `Let ${name} give the array an owner: pass nb::find of argument ${owner} to nb::ndarray, after the shape.`,
        },
  openBuffer: "nb::ndarray",
});
