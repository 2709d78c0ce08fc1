import type { BindingRules } from "../../../capture/pyodide/bindings/binding-library.ts";

/** By the number that the probe's events carry. */
export const HOLDERS = ["other", "sole", "no-delete", "shared", "smart"] as const;

/** As `PYBIND11_VERSION_HEX`. */
const FIRST_WITH = { smartHolder: 0x03000000, borrowedShared: 0x03000100, floatTakesInt: 0x03010000 };

export const rulesFor = (release: () => number): BindingRules => ({
  needsBaseAtStart: false,
  alsoTakes(kind, other, otherType) {
    if (kind === "text") return /^(char \*|pybind11::bytes|pybind11::bytearray)$/.test(otherType);
    if (kind === "integer") return other === "bool";
    const takesInt = release() >= FIRST_WITH.floatTakesInt && (other === "integer" || other === "bool");
    return kind === "float" && (other === "float" || takesInt);
  },
  holderFault(number, isShared, isKept, cppType) {
    const holder = HOLDERS[number];
    // A pointer that C++ keeps is only borrowed from.
    if (isKept && (!isShared || release() >= FIRST_WITH.borrowedShared)) return undefined;
    if (holder !== (isShared ? "sole" : "shared")) return undefined;
    const own = isShared ? "std::unique_ptr" : "std::shared_ptr";
    if (release() >= FIRST_WITH.smartHolder)
      return { holder: own, fix: `Bind it as py::class_<${cppType}, py::smart_holder>, which takes both.` };
    const fix = isShared
      ? `Bind it as py::class_<${cppType}, std::shared_ptr<${cppType}>>.`
      : `Return a std::shared_ptr<${cppType}>, which a std::unique_ptr converts to.`;
    return { holder: own, fix };
  },
});
