/** nanobind's and pybind11's suites, each time with one `keep_alive` or `reference_internal` taken out. */

import { readdirSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { bindlab, temporaryFolder } from "../helpers/lab.ts";
import { type Excerpt, excerptOf, runNatively } from "./excerpts.ts";
import { sourcesOf } from "./inputs.ts";

export interface Mutant extends Excerpt {
  /** The release, the file and the line. */
  id: string;
  /** The annotation that was taken out, as a fix has to spell it. */
  taken: string;
  /** The Python name of the binding that had the annotation. */
  binding: string;
}

// Comments and strings are matched so that they are passed over.
const TIES =
  /\/\/.*|\/\*[\s\S]*?\*\/|"(?:\\.|[^"\\\n])*"|,\s*\w+::(keep_alive<\d, \d>)\(\)|(?<=::)(reference_internal)/g;
const BINDINGS = /\.def\w*\(\s*(?:"(\w+)"|\w+::init)|>\(m, "(\w+)"|auto (\w+)\(\) \{/g;

export function mutantsIn(excerpt: Excerpt): Mutant[] {
  const file = `${excerpt.name}.cpp`;
  const text = excerpt.texts[file];
  return [...text.matchAll(TIES)].flatMap(({ 0: whole, 1: keepAlive, 2: policy, index }) => {
    if (!keepAlive && !policy) return [];
    const [before, after] = [text.slice(0, index), text.slice(index + whole.length)];
    // A container's policy comes before its name.
    const named = after.startsWith(">")
      ? [...after.matchAll(BINDINGS)][0]
      : [...before.matchAll(BINDINGS)].at(-1);
    return {
      ...excerpt,
      id: `${excerpt.release} ${file}:${(before + whole).split("\n").length}`,
      // With no policy at all, a reference would be copied, and nothing could dangle.
      texts: { ...excerpt.texts, [file]: before + (policy ? "reference" : "") + after },
      taken: keepAlive ?? policy,
      binding: named?.slice(1).find(Boolean) ?? "__init__",
    };
  });
}

/** The files of a release's suite that have an annotation to take out. */
export function excerptsOf(release: string) {
  const files = readdirSync(join(sourcesOf(release), "tests"));
  return files
    .flatMap((file) => /^(test_\w+)\.cpp$/.exec(file)?.[1] ?? [])
    .filter((name) => files.includes(`${name}.py`))
    .map((name) => excerptOf(release, name))
    .filter((excerpt) => mutantsIn(excerpt).length > 0);
}

/** Whether native AddressSanitizer sees a use after free as pytest runs a file. */
export async function isUsedAfterFree(excerpt: Excerpt, file: string) {
  const { fault, stdout, stderr } = await runNatively(excerpt, ["-m", "pytest", "--capture=sys", "-q", file]);
  if (!fault) expect(stdout, stderr).toMatch(/\d+ passed/);
  return fault === "heap-use-after-free";
}

export async function fixesFor({ texts }: Excerpt, file: string): Promise<string[]> {
  const folder = temporaryFolder({ ...texts, "bindlab.toml": 'optimize = 0\npackages = ["numpy"]' });
  const { stdout, stderr } = await bindlab(["test", folder, "--inspect", "--json", "--", file]);
  expect(stderr).toMatch(/\d+ (passed|failed)/);
  return JSON.parse(stdout).findings.map(({ fix }) => fix);
}

/** Whether a fix puts back what was taken out, in the binding that had it. */
export const restores = ({ taken, binding }: Mutant, fix: string) =>
  fix.includes(taken) && new RegExp(`\\b${binding}\\b`).test(fix);
