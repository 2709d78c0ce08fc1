/** Explains the bindings that are wrong although nothing fails. */

import type { Definitions } from "../../snapshot/definitions.ts";
import type { BindingFault, FaultOf } from "../../snapshot/faults.ts";
import type { Library } from "../../snapshot/libraries.ts";
import { at, within } from "../causes.ts";
import type { BindingDiagnosis } from "../diagnosis.ts";
import { hiddenOverloads } from "./overloads.ts";
import { rawNames } from "./raw-names.ts";

export const explainDefinitions = (definitions: Definitions, defaultLibrary: Library): BindingDiagnosis[] => [
  ...hiddenOverloads(definitions, defaultLibrary),
  ...rawNames(definitions, defaultLibrary),
];

export function explainBindingFault(fault: FaultOf<BindingFault["type"]>): BindingDiagnosis {
  const { library, place } = fault.during;
  const common = { kind: "binding", library } as const;
  switch (fault.type) {
    case "lost-write-to-result":
      return {
        ...common,
        cause: "lost-write",
        fault,
        library: fault.function.library ?? library,
        places: at("changed", fault.changed),
        stacks: within("bound", fault.boundAt),
      };
    case "lost-write-in-callback":
      return {
        ...common,
        cause: "lost-write",
        fault,
        library: fault.caller?.library ?? library,
        places: [...at("changed", fault.changed), ...at("called", fault.called)],
        stacks: within("happened", fault.frames),
      };
    case "lost-write-to-argument":
    case "lost-write-to-array":
      return {
        ...common,
        cause: "lost-write",
        fault,
        library: fault.function.library ?? library,
        places: at("called", place),
        stacks: within("bound", fault.boundAt),
      };
    case "misplaced-base":
      return {
        ...common,
        cause: fault.type,
        fault,
        library: fault.library,
        places: at("called", fault.called),
        stacks: within("bound", fault.boundAt),
      };
    case "holder-mismatch":
      return {
        ...common,
        cause: fault.type,
        fault,
        library: fault.function.library ?? library,
        places: at("called", fault.called),
        stacks: [...within("bound", fault.boundAt), ...within("declared", fault.held.boundAt)],
      };
  }
}
