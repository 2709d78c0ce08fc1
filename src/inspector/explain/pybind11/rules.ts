import type { LibraryRules } from "../library-rules.ts";

/** As `PYBIND11_VERSION_HEX`. */
const FIRST_WITH = { namedFunctionWrapper: 0x020d0600, floatTakesInt: 0x03010000 };

export const pybind11Rules = (release: number): LibraryRules => ({
  alsoTakes(kind, other, otherType) {
    if (kind === "text") return /^(char \*|pybind11::bytes|pybind11::bytearray)$/.test(otherType);
    if (kind === "integer") return other === "bool";
    const takesInt = release >= FIRST_WITH.floatTakesInt && (other === "integer" || other === "bool");
    return kind === "float" && (other === "float" || takesInt);
  },
  seesIntoFunctions: release >= FIRST_WITH.namedFunctionWrapper,
  leaksSharedAtExit: false,
});
