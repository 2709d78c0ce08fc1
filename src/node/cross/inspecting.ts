/** What the compiler does besides, in a library's build for the inspector. */

import { existsSync, readFileSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { inspectFlags, OPTIONAL_CHECKS, probeInputs } from "../../toolchain/flags.ts";
import { wrapsOf } from "../../toolchain/probe.ts";
import { inSysroot } from "../../toolchain/sysroot.ts";
import { writeWhole } from "../files/write-whole.ts";
import type { Source } from "./arguments.ts";
import type { CrossSettings } from "./settings.ts";

// The linker cannot wrap what LTO has inlined, and the probe reads structures that the limited API hides.
const UNFIT = /^-f(no-)?(lto|fat-lto-objects)(=.*)?$|^-fwhole-program-vtables$|^-DPy_LIMITED_API\b/;
const HAS_TABLES = /^nb_(internals|combined)\.cpp$/;

export function withoutUnfit(args: string[]): string[] {
  const joined = args.flatMap((arg, at) => (arg === "-D" ? [] : args[at - 1] === "-D" ? `-D${arg}` : arg));
  return joined.filter((arg) => !UNFIT.test(arg));
}

/** Wherever the build has its copy from. */
const isNanobinds = ({ path }: Source): boolean => existsSync(join(dirname(path), "nb_internals.h"));

export const takesProbe = (source: Source): boolean =>
  isNanobinds(source) && HAS_TABLES.test(basename(source.path));

function flagsBeside(args: string[], sysroot: string): string[] {
  const isOn = (flag: string, opposite: string) => args.lastIndexOf(flag) > args.lastIndexOf(opposite);
  const dropped = [
    ...(isOn("-fno-rtti", "-frtti") ? [OPTIONAL_CHECKS.downcasts] : []),
    // Such code means to wrap around.
    ...(isOn("-fwrapv", "-fno-wrapv") ? [OPTIONAL_CHECKS.signedOverflow] : []),
  ];
  const isOptimised = (args.findLast((arg) => arg.startsWith("-O")) ?? "-O0") !== "-O0";
  return [
    ...inspectFlags(sysroot),
    ...dropped.map((check) => `-fno-sanitize=${check}`),
    // With checks on its thousands of temporaries, V8 needs over 20 GB to optimise a large function that binds.
    ...(isOptimised ? [] : [`-fsanitize-ignorelist=${inSysroot("bindingFunctions", sysroot)}`]),
  ];
}

/** The options that go before and after the build's own, and what to compile. */
export function forInspector({ sysroot }: CrossSettings, sources: Source[], args: string[]) {
  const headers = inSysroot("probeHeaders", sysroot);
  const [first] = sources;
  if (!first || !isNanobinds(first))
    return { before: [`-I${headers}`], after: flagsBeside(args, sysroot), sources };
  if (!takesProbe(first)) return { before: [], after: [], sources };
  const path = resolve(first.path);
  return {
    before: [
      `-DBINDLAB_NANOBIND_SOURCE=${JSON.stringify(path)}`,
      `-I${dirname(path)}`,
      `-idirafter${headers}`,
    ],
    after: ["-w"],
    sources: [{ ...first, path: `${inSysroot("probeSources", sysroot)}/nanobind/probe.cpp` }],
  };
}

/** The links that follow have to know which functions this release's probe stands in for. */
export function noteWraps(wrapsFile: string, object: string): void {
  if (existsSync(object)) writeWhole(wrapsFile, wrapsOf(readFileSync(object)));
}

export const probeFor = ({ sysroot }: CrossSettings, wrapsFile: string): string[] => [
  ...probeInputs(sysroot),
  ...(existsSync(wrapsFile) ? [`@${wrapsFile}`] : []),
];
