/**
 * A library compiles nanobind's own dozen sources too, and half of that work is parsing the one header that they
 * share. So it is precompiled, once for each set of options.
 */

import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { withLock } from "../../../scripts/lock.js";
import type { Invocation } from "./arguments.ts";
import type { CrossSettings } from "./settings.ts";

const SHARED = "nb_internals.h";
const FOR_DEPENDENCY_FILE = /^-M[FTQ]$/;

/** Only then does it mean the same to include the header first. */
function onlyIncludesBefore(source: string): boolean {
  const directives: string[] = readFileSync(source, "utf8").match(/^ *#.*/gm) ?? [];
  const at = directives.indexOf(`#include "${SHARED}"`);
  return at >= 0 && directives.slice(0, at).every((line) => line.startsWith("#include <"));
}

/** Gives the options that use it, for one of those sources. `compile` is given the call that makes it. */
export async function sharedHeaderOptions(
  { tools, inspectWraps, sitePackages, precompiled }: CrossSettings,
  call: Invocation,
  compile: (call: Invocation) => Promise<number>,
): Promise<string[]> {
  const [source, ...others] = call.sources.map(({ path }) => resolve(path));
  const folder = join(sitePackages, "nanobind/src");
  const isPlain =
    call.compilerArgs.includes("-c") && !call.compilerArgs.some((arg) => /^-(include|imacros|E$)/.test(arg));
  if (tools?.kind !== "clang" || inspectWraps || !isPlain || !source || others.length > 0) return [];
  if (dirname(source) !== folder || !existsSync(source) || !onlyIncludesBefore(source)) return [];

  const compilerArgs = call.compilerArgs.filter(
    (arg, at, all) => !arg.startsWith("-M") && !FOR_DEPENDENCY_FILE.test(all[at - 1] ?? ""),
  );
  const identity = JSON.stringify([compilerArgs, process.cwd(), statSync(join(folder, SHARED)).mtimeMs]);
  const stem = join(precompiled, createHash("sha256").update(identity).digest("hex").slice(0, 16));
  const [header, output] = [`${stem}.h`, `${stem}.pch`];
  mkdirSync(precompiled, { recursive: true });
  // The others wait, or an object's bytes would depend on which came first.
  await withLock(`${stem}.lock`, async () => {
    if (existsSync(header)) return;
    writeFileSync(header, `#include "${join(folder, SHARED)}"\n`);
    const sources = [{ path: header, language: "c++-header" }];
    await compile({
      ...call,
      compilerArgs: [...compilerArgs, "-fpch-instantiate-templates"],
      sources,
      output,
    });
  });
  return existsSync(output) ? ["-include-pch", output] : [];
}
