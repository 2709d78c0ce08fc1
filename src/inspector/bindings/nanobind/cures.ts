import type { Cures, Policy } from "../binding-library.ts";
import { collectableCode, cppPiece, slotsCode } from "./fix-code.ts";

const policyCode = (policy: Policy): string => cppPiece("policy", { policy });

export const CURES: Cures = {
  showToCollector({ cppType, pythonType, ways, areCertain }) {
    const annotation = areCertain ? collectableCode(cppType, pythonType, ways) : undefined;
    if (annotation) return { code: annotation, remark: "bindlab::collectable writes both." };
    return { code: slotsCode(cppType, pythonType, ways) };
  },
  keepAliveCycle:
    "Drop the one that points back at the owner (rv_policy::reference adds none), or hold the object in an attribute, with nb::dynamic_attr().",
  capture: {
    lasting:
      "Capture an nb::handle, which holds no reference, or look the object up at each call, as nb::type<T>() does.",
    other:
      "Pass the object as an argument, with functools.partial or as a default, or capture an nb::weakref to it.",
  },
  defaultArgument:
    "Make the default argument nb::none() and create the value in the function, or add an overload without that argument.",
  classAttribute:
    "Bind the type with nb::dynamic_attr(), which shows it, or compute the attribute with def_prop_ro_static.",
  releaseStatic: (variable) => `${cppPiece("release-static", { value: variable })}\n`,
  neverDeleted: (name) => `If Python should own it, return it from ${name} with rv_policy::take_ownership.`,
  raisedCount: "Look for an inc_ref(), Py_INCREF or release() that nothing undoes.",

  returnedLocal: (name) => ({
    fix: `${name} let Python see a C++ local. Pass or return it by value, or with rv_policy::copy.`,
    code: policyCode("copy"),
  }),
  resultOutlivesArgument(name, owner) {
    const code = cppPiece("keep-alive", { nurse: 0, patient: owner });
    return { fix: `Add ${code} to ${name}, so that its result keeps the argument that owns it alive.`, code };
  },
  elementsOutliveArgument(name, owner) {
    const code = cppPiece("elements-keep-alive", { patient: owner });
    return {
      fix: `Add ${code}, from <bindlab/references.h>, to the binding of ${name}, so that each element of its result keeps the argument that it points into alive.`,
      code,
    };
  },
  resultOutlivesSelf: (name) => ({
    fix: `Bind ${name} with rv_policy::reference_internal, so that its result keeps the owner alive.`,
    code: policyCode("reference_internal"),
  }),
  returnCopy: (name) => ({
    fix: `Return a copy from ${name} (rv_policy::copy), or hold the object in a std::shared_ptr and return that.`,
    code: policyCode("copy"),
  }),
  tookOwnership: (name, instead) => ({
    fix: `Bind ${name} with rv_policy::${instead}. A returned pointer means take_ownership unless a policy says otherwise.`,
    code: policyCode(instead),
  }),
  deletedPythonsObject: (name) =>
    `A raw pointer passes no ownership to C++. Let ${name} take a std::shared_ptr, or a std::unique_ptr with nb::deleter.`,
  returnedPythonsObject: (name) =>
    `Return a pointer with rv_policy::reference from ${name}, or let it take the object as a std::unique_ptr first.`,
  droppedOwnership: (giver, lender) => ({
    fix: `nanobind returns an existing wrapper as it is. Let ${giver} return bindlab::owned, from <bindlab/ownership.h>, which makes that wrapper an owner. Or drop every result of ${lender} before calling ${giver}.`,
    code: cppPiece("owned"),
  }),
  keepAlive({ name, isSetter, nurse, patient }, label) {
    const code = cppPiece(isSetter ? "keep-alive-in-setter" : "keep-alive", { nurse, patient });
    return {
      fix: `Add ${code} to the binding of ${name}, so that the ${label} lives as long as what points at it.`,
      code,
    };
  },
  keepAliveSomewhere: (label) =>
    `Nothing keeps the ${label} alive while C++ points at it. Add nb::keep_alive<Nurse, Patient>() to the binding that stores the pointer, or keep a copy.`,
};
