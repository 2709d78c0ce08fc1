import { cpus } from "node:os";
import { resolve } from "node:path";
import { Argument, Command, InvalidArgumentError } from "commander";
import { NO_NETWORK } from "../src/testing/helpers/no-network.ts";
import { calls } from "./rows/calls.ts";
import { edit } from "./rows/edit.ts";
import { firstEdit } from "./rows/first-edit.ts";
import { firstInspect } from "./rows/first-inspect.ts";
import { firstVisit } from "./rows/first-visit.ts";
import { flood } from "./rows/flood.ts";
import { inspectEdit } from "./rows/inspect-edit.ts";
import { memory } from "./rows/memory.ts";
import { pybind11Edit } from "./rows/pybind11-edit.ts";
import { returnVisit } from "./rows/return-visit.ts";
import { scaling } from "./rows/scaling.ts";
import { terminal } from "./rows/terminal.ts";
import { Bench } from "./support/bench.ts";
import { printHeading } from "./support/table.ts";

const GROUPS = [
  edit,
  firstEdit,
  pybind11Edit,
  firstInspect,
  inspectEdit,
  firstVisit,
  returnVisit,
  terminal,
  calls,
  flood,
  scaling,
  memory,
];
const NAMES = GROUPS.flatMap(({ rows }) => rows);

function count(text: string): number {
  if (!/^[1-9]\d*$/.test(text)) throw new InvalidArgumentError("It must be a whole number, at least 1.");
  return Number(text);
}

const command = new Command("npm run bench --")
  .addArgument(new Argument("[rows...]", "the rows to measure, by default all").choices(NAMES))
  .option("--repeat <count>", "rounds of each row", count, 7)
  .option("--runs <count>", "runs before the memory row's second reading", count, 200)
  .option("--site <folder>", "a site to visit, whose first lesson is hello", (path) => resolve(path))
  .parse();

Object.assign(process.env, NO_NETWORK);
const bench = new Bench(command.args.length > 0 ? command.args : NAMES, command.opts());
const started = performance.now();
console.log(
  `Median of ${bench.options.repeat}, on ${cpus().length} × ${cpus()[0]?.model}, Node ${process.versions.node}\n`,
);
printHeading();
for (const { rows, measure } of GROUPS.filter(({ rows }) => rows.some((row) => bench.wants(row)))) {
  try {
    await measure(bench);
  } catch (error) {
    console.error(`Could not measure ${rows.join(", ")}:`, error);
    process.exitCode = 1;
  } finally {
    await bench.cleanUp();
  }
}
console.log(`\nIt took ${Math.round((performance.now() - started) / 1000)} s.`);
