import type { Policy } from "../../snapshot/libraries.ts";
import type { Fixes } from "./fixes.ts";
import { threadFixes } from "./thread-fixes.ts";

interface Spelling {
  namespace: string;
  policies: string;
  /** The functions that make an object from a reference, with and without taking that over. */
  steal: string;
  borrow: string;
  /** An expression for the wrapper of `argument`. */
  wrapper: string;
  /** The function of `module_` that imports. */
  importer: string;
}

/** The fixes that differ between the libraries only in spelling. */
export function commonFixes({ namespace, policies, steal, borrow, wrapper, importer }: Spelling) {
  const policy = (name: Policy) => `${policies}::${name}`;
  const withPolicy = (name: Policy, fix: (policy: string) => string) => ({
    fix: fix(policy(name)),
    code: `${namespace}::${policy(name)}`,
  });
  const keepAlive = (nurse: number | string, patient: number | string) =>
    `${namespace}::keep_alive<${nurse}, ${patient}>()`;
  const opaque = namespace === "nb" ? "NB_MAKE_OPAQUE" : "PYBIND11_MAKE_OPAQUE";
  const bindContainer = (type: string) => {
    const binder = /^std::vector</.test(type)
      ? "vector"
      : /^std::(unordered_)?map</.test(type)
        ? "map"
        : undefined;
    return `${binder ? `${namespace}::bind_${binder}` : `${namespace}::class_`}<${type}> and ${opaque}(${type})`;
  };
  return {
    ...threadFixes(namespace, importer),
    shareContainer: (type) =>
      `${type.startsWith("std::") ? `Bind the container itself, with ${bindContainer(type)}, and return it by reference with ${policy("reference_internal")}, as a property does. Or assign` : "Assign"} the changed copy back.`,
    shareObject: (name) =>
      `Let ${name} return a reference, with ${policy("reference_internal")}. Or assign the changed copy back.`,
    lendContainer: (callback) =>
      `Let ${callback} return the new value, and assign that in C++. Or bind the container, with ${namespace}::bind_vector or ${namespace}::bind_map and ${opaque}, and pass a pointer to it.`,
    lendObject: (callback) =>
      `A reference is copied on its way to Python, and a pointer is not. Pass ${callback} the address of the object.`,
    refuseConversion: (name) =>
      `Pass an array that fits. Add .noconvert() to that ${namespace}::arg of ${name}, so that any other raises TypeError.`,
    returnArgument: (name, type) =>
      `Bind ${name} through a lambda that returns the changed value.${/^std::(vector|map|unordered_map)</.test(type) ? ` Or bind the container itself, with ${bindContainer(type)}, and pass one of those.` : ""}`,
    keepAliveCycle: `Drop the one that points back at the owner (${policy("reference")} adds none), or hold the object in an attribute, with ${namespace}::dynamic_attr().`,
    capture: {
      lasting: `Capture the object as ${namespace}::handle, which holds no reference, or look it up at each call.`,
      other: `Pass the object as an argument, with functools.partial or as a default, or capture it as ${namespace}::weakref.`,
    },
    defaultArgument: `Make the default argument ${namespace}::none() and create the value in the function, or add an overload without that argument.`,
    classAttribute: `Bind the type with ${namespace}::dynamic_attr(), which shows it, or compute the attribute in a static property.`,
    neverDeleted: (name) =>
      `If Python should own it, return it from ${name} with ${policy("take_ownership")}.`,
    raisedCount: "Look for an inc_ref(), Py_INCREF or release() that nothing undoes.",
    giveOwnership: (name) =>
      withPolicy(
        "take_ownership",
        (owning) =>
          `Give it to Python with ${owning}: in the call of ${namespace}::cast if there is one, or else in the binding of ${name}. If C++ keeps the pointer, delete it there instead.`,
      ),
    capsuleThatFrees: (release) =>
      `Make the capsule with a function that frees the block: ${namespace}::capsule(data, [](void *p) noexcept { ${release === "free" ? "free(p)" : `${release} static_cast<T *>(p)`}; }).`,
    dropReference: (isNew) =>
      `${isNew ? "The call gets a new reference" : "The call raises the count"}, and nothing drops it. Put each new reference from Python's C API in ${namespace}::${steal}, not in ${namespace}::${borrow} or a handle, and remove any inc_ref(), Py_INCREF or release() that nothing undoes.`,
    keepOnlyTheLast: (name) => ({
      fix: `keep_alive never lets go of an earlier object, and C++ points at no more of them. Take it off ${name}, and keep the current object in a member of type ${namespace}::object, which the next call replaces.`,
      code: `${namespace}::object kept; // In ${name}: kept = ${namespace}::${wrapper};`,
    }),
    countAtExit: "The pointer has to drop its reference when it is destroyed, also while Python exits.",

    returnedLocal: (name) =>
      withPolicy(
        "copy",
        (copy) => `${name} let Python see a C++ local. Pass or return it by value, or with ${copy}.`,
      ),
    resultOutlivesArgument(name, owner) {
      const code = keepAlive(0, owner);
      return {
        fix: `Add ${code} to ${name}, so that its result keeps the argument that owns it alive.`,
        code,
      };
    },
    resultOutlivesSelf: (name) =>
      withPolicy(
        "reference_internal",
        (internal) => `Bind ${name} with ${internal}, so that its result keeps the owner alive.`,
      ),
    returnCopy: (name) =>
      withPolicy(
        "copy",
        (copy) =>
          `Return a copy from ${name} (${copy}), or hold the object in a std::shared_ptr and return that.`,
      ),
    tookOwnership: (name, instead) =>
      withPolicy(
        instead,
        (right) =>
          `Bind ${name} with ${right}. A returned pointer means take_ownership unless a policy says otherwise.`,
      ),
    returnedPythonsObject: (name) =>
      `Return a pointer with ${policy("reference")} from ${name}, or let it take the object as a std::unique_ptr first.`,
    returnCounted: (name, cppType) =>
      `Let ${name} return a counted pointer to the ${cppType}, and not the object by value.`,
    keepAlive({ name, nurse, patient }, label, wrap = (code: string) => code) {
      const code = wrap(keepAlive(nurse, patient));
      return {
        fix: `Add ${code} to the binding of ${name}, so that the ${label} lives as long as what points at it.`,
        code,
      };
    },
    keepAliveSomewhere: (label) =>
      `Nothing keeps the ${label} alive while C++ points at it. Add ${keepAlive("Nurse", "Patient")} to the binding that stores the pointer, or keep a copy.`,
    keepPythonHalf: (_, tie) =>
      tie ?? {
        fix: `Add ${keepAlive("Nurse", "Patient")} to the binding that stores the object, or keep it in a Python variable.`,
      },
    arrayOverLocal: (name) =>
      `Let ${name} move the data to the heap, and give the array a capsule that deletes it (${namespace}::capsule) as its owner.`,
  } satisfies Partial<Fixes>;
}
