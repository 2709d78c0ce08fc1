import { randomInt } from "node:crypto";
import { parseArgs } from "node:util";
import { faultOf } from "./attempt.ts";
import { caseOf, sketchOf } from "./cases.ts";
import { loadTargets } from "./targets.ts";

const text = { type: "string" } as const;
const { values } = parseArgs({ options: { seconds: text, seed: text, only: text, case: text } });
const [seconds, seed] = [Number(values.seconds ?? 60), Number(values.seed ?? randomInt(2 ** 31))];
const targets = await loadTargets();
const names = values.only?.split(",") ?? Object.keys(targets);
if (!(seconds > 0) || !Number.isInteger(seed) || !names.every((name) => Object.hasOwn(targets, name))) {
  console.error("usage: npm run fuzz -- [--seconds N] [--seed N] [--only TARGET,...] [--case N]");
  console.error(`targets: ${Object.keys(targets).join(", ")}`);
  process.exit(2);
}

console.log(`seed ${seed}`);
for (const name of names) {
  const end = performance.now() + (seconds * 1000) / names.length;
  const first = Number(values.case ?? 0);
  let [index, fault] = [first, undefined as string | undefined];
  do {
    const input = caseOf(targets[name], seed, index);
    fault = faultOf(targets[name], input);
    if (fault) {
      console.log(`FAILED ${name}: ${fault}\n  input: ${sketchOf(input)}`);
      console.log(`  again: npm run fuzz -- --seed ${seed} --only ${name} --case ${index}`);
      process.exitCode = 1;
    }
    index++;
  } while (!fault && values.case === undefined && performance.now() < end);
  if (!fault) console.log(`ok     ${name}: ${index - first} cases`);
}
