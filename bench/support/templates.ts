import { readFileSync } from "node:fs";
import { join } from "node:path";
import { BENCH_FOLDER } from "./programs.ts";

/** The text of `projects/templates/NAME.in`, with each `@KEY@` filled in. */
export const filled = (name: string, values: Record<string, number>): string =>
  readFileSync(join(BENCH_FOLDER, "projects/templates", `${name}.in`), "utf8").replace(/@(\w+)@/g, (_, key) =>
    String(values[key]),
  );
