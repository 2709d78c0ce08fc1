import { createContext, Script } from "node:vm";
import { ProjectError } from "../../base/problem.ts";
import type { Target } from "./cases.ts";

// Many times what the longest case takes a parser whose time grows with the length alone.
const PATIENCE_MS = 4000;

const [context, script] = [createContext(), new Script("run()")];

/** What is wrong with how a parser takes an input. Refusing it with a clear error is not wrong. */
export function faultOf({ run, refusal = ProjectError }: Target, input: string, timeout = PATIENCE_MS) {
  try {
    // Nothing else can stop a regular expression.
    script.runInContext(Object.assign(context, { run: () => run(input) }), { timeout, displayErrors: false });
    return undefined;
  } catch (error) {
    if (error instanceof refusal) return undefined;
    if (error.code === "ERR_SCRIPT_EXECUTION_TIMEOUT") return `no answer in ${timeout / 1000} s`;
    return String(error.stack)
      .split("\n", 4)
      .map((line) => line.slice(0, 200))
      .join("\n");
  }
}
