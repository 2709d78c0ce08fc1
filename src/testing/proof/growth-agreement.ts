/** Runs generated programs that lose memory under the inspector and under native LeakSanitizer. */

import { expect } from "vitest";
import { sumOf } from "../../base/group-by.ts";
import { filesFromTexts } from "../../base/text.ts";
import type { useInspector } from "../helpers/inspecting.ts";
import { runModuleNatively } from "./excerpts.ts";
import {
  type BindingLibrary,
  type GrowthProgram,
  generateGrowth,
  growthSourceOf,
} from "./generated-growth.ts";

type Inspect = ReturnType<typeof useInspector>["inspect"];

const CALLS = 30;
/** Pointers and the headers of objects have other sizes natively. */
const BYTES_TOLERANCE = 0.15;

const scriptOf = (programs: GrowthProgram[]) => `import contextlib, growth
for step in range(${CALLS}):
${programs.map(({ name }) => `    with contextlib.suppress(ValueError): growth.${name}(step)`).join("\n")}
`;

/** What LeakSanitizer reports of each program. Python's own leaks have no program in their stacks. */
function nativeLosses(report: string, lines: string[]) {
  return report.split("\n\n").flatMap((record) => {
    const [, kind, bytes, blocks] =
      /(Direct|Indirect) leak of (\d+) byte\(s\) in (\d+) object/.exec(record) ?? [];
    const [, name, line] = / in ((?:bad|good)_\w+)\(int\) .*growth\.cpp:(\d+)/.exec(record) ?? [];
    if (!kind || !name) return [];
    // The blocks of a cycle are all reported as indirect.
    const isRoot =
      (kind === "Direct" || name.endsWith("_cycle")) && lines[Number(line) - 1].endsWith("// here");
    return { name, line: Number(line), bytes: Number(bytes), blocks: Number(blocks), isRoot };
  });
}

export async function expectGrowthAgreement(
  inspect: Inspect,
  {
    seed,
    library,
    optimize,
    every = 1,
  }: { seed: number; library: BindingLibrary; optimize: string; every?: number },
) {
  const pairs = generateGrowth(seed).filter((_, index) => index % every === 0);
  const programs = pairs.flatMap(({ faulty, twin }) => [faulty, twin]);
  const texts = { "growth.cpp": growthSourceOf(programs, library), "main.py": scriptOf(programs) };
  const [{ stderr }, { findings, notes, both }] = await Promise.all([
    runModuleNatively(`${library} 3.1.0`, "growth", texts, ["main.py"], { findsLeaks: true }),
    inspect(filesFromTexts({ ...texts, "bindlab.toml": `optimize = "${optimize}"\n` })),
  ]);
  const native = nativeLosses(stderr, texts["growth.cpp"].split("\n"));
  const faultyNames = pairs.map(({ faulty }) => faulty.name).sort();
  expect([...new Set(native.map(({ name }) => name))].sort(), stderr.slice(0, 2000)).toEqual(faultyNames);
  const isOfFaulty = ({ kind, summary }) => kind === "growth" && faultyNames.includes(summary.split(" ")[0]);
  expect({ others: findings.filter((finding) => !isOfFaulty(finding)), notes }, both).toEqual({
    others: [],
    notes: [],
  });

  // A program's blocks agree if one finding has their line and their bytes, and as far as the counts are the same.
  const rows = faultyNames.map((name) => {
    const losses = native.filter((loss) => loss.name === name);
    const roots = losses.filter(({ isRoot }) => isRoot);
    const [count, bytes] = [sumOf(roots, ({ blocks }) => blocks), sumOf(losses, (loss) => loss.bytes)];
    const ours = findings.filter(({ summary }) => summary.startsWith(`${name} `));
    const isAlike =
      ours.length === 1 &&
      ours[0].places.some(({ role, line }) => role === "allocated" && line === roots[0]?.line) &&
      Math.abs(ours[0].bytes / ours[0].count / (bytes / count) - 1) < BYTES_TOLERANCE;
    const share = isAlike ? Math.min(count, ours[0].count) / Math.max(count, ours[0].count) : 0;
    const blocks = sumOf(losses, (loss) => loss.blocks);
    return { name, blocks, share, native: { count, bytes }, ours: ours.map(({ summary }) => summary) };
  });
  const [agreed, all] = [
    sumOf(rows, ({ blocks, share }) => blocks * share),
    sumOf(rows, ({ blocks }) => blocks),
  ];
  console.log(
    `Seed ${seed}, ${library}, ${optimize}: ${Math.round(agreed)} of ${all} blocks agree, in ${rows.length} programs.`,
    JSON.stringify(rows.filter(({ share }) => share < 1)),
  );
  expect(agreed / all).toBeGreaterThanOrEqual(0.95);
}
