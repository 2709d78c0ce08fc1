/** Words why two modules cannot see each other's types. A hint and a finding say the same. */

import { listed } from "../../../base/words.ts";
import type { Clash } from "../../explain/diagnosis.ts";
import type { Wording } from "./wording.ts";

const STANDARD_LIBRARIES: Record<string, string> = { libstdcpp: "libstdc++", libcpp: "libc++" };

function differencesOf({ binder, user }: Clash): { what: string; cure: string }[] {
  const [wanted, own] = [binder.tag, user.tag];
  const { library } = wanted;
  if (own.library !== library)
    return [
      {
        what: `binding libraries (${library} and ${own.library})`,
        cure: `Bind ${user.module} with ${library} too, or pass plain values between the two.`,
      },
    ];
  const named = (standard: string) => STANDARD_LIBRARIES[standard] ?? standard;
  const releases = [wanted, own].map(({ releases, abi }) => releases ?? `ABI ${abi}`);
  const rebuild = `Rebuild ${user.module}`;
  // Each release spells the other parts in its own way, so those are compared only within one ABI.
  const isComparable = own.abi === wanted.abi;
  const found = [
    !isComparable && {
      what: `releases of ${library} (${releases.join(", and ")})`,
      cure: `${rebuild} with ${wanted.releases ? `${library} ${wanted.releases}` : `the ${library} of ${binder.module}`}, or rebuild both with one release, and pin that release in their build requirements.`,
    },
    own.domain !== wanted.domain && {
      what: "domains",
      cure: `${rebuild} with ${wanted.domain ? `NB_DOMAIN ${wanted.domain}` : "no NB_DOMAIN"}.`,
    },
    own.isStable !== wanted.isStable && {
      what: "settings of the stable ABI",
      cure: `${rebuild} ${wanted.isStable ? "with" : "without"} STABLE_ABI.`,
    },
    own.standardLibrary !== wanted.standardLibrary && {
      what: `standard libraries (${named(wanted.standardLibrary)} and ${named(own.standardLibrary)})`,
      cure: `${rebuild} with ${named(wanted.standardLibrary)}.`,
    },
    isComparable &&
      own.standardLibrary === wanted.standardLibrary &&
      own.standardSettings !== wanted.standardSettings && {
        what: `settings of ${named(own.standardLibrary)}`,
        cure: `${rebuild} with the same ${own.standardLibrary === "libcpp" ? "_LIBCPP_ABI_VERSION" : "_GLIBCXX_USE_CXX11_ABI and _GLIBCXX_DEBUG"} as ${binder.module}.`,
      },
    isComparable &&
      (own.compiler !== wanted.compiler || own.compilerAbi !== wanted.compilerAbi) && {
        what: "compilers",
        cure: `${rebuild} with the compiler of ${binder.module}, in the same major version.`,
      },
  ].filter((each) => !!each);
  const other = {
    what: `builds of ${library}`,
    cure: `${rebuild} with the same release and options as ${binder.module}.`,
  };
  return found.length > 0 ? found : [other];
}

export function wordClash(clash: Clash): Wording {
  const { className, binder, user } = clash;
  const differences = differencesOf(clash);
  return {
    holder: user.module,
    summary: `${user.module} cannot see the class ${className}, because ${binder.module} and ${user.module} were built with different ${listed(differences.map(({ what }) => what))}`,
    path: [binder, user].map(({ module, tag }) => `${module} has the tag ${tag.text}`),
    fix: differences.map(({ cure }) => cure).join(" "),
  };
}
