import { readFileSync } from "node:fs";
import { join } from "node:path";
import { type Files, PROJECT_ROOT } from "../base/files.ts";
import { decodeText, encodeText } from "../base/text.ts";
import { ROOT } from "../node/folders.ts";
import { moved } from "../node/trees.ts";
import type { ApiEntry, CppApi } from "../project/cpp-api.ts";
import { positionAt } from "../project/cpp-tokens.ts";
import { baseCommand } from "../toolchain/flags.ts";
import { sysroot } from "../toolchain/sysroot.ts";
import { loadLlvm } from "../toolchain/wasm-compiler.ts";
import { memoized } from "./memo.ts";

const SOURCE = "completion_points.cpp";
const POINTS = ["names", "policies", "members"] as const;
const INTERNAL = /^(_|operator\b|detail$|Members$|Name$|nb_typed$|check_$|derived$)/;

/** A line reads `COMPLETION: name (Flags) : [#result#][#Base::#]name(<#parameter#>{#, <#optional#>#})`. */
function parseCompletions(log: string): ApiEntry[] {
  const entries = new Map<string, ApiEntry>();
  for (const [, name = "", flags = "", pattern = ""] of log.matchAll(
    /^COMPLETION: (\w+)(?: \((.*?)\))? : (.*)$/gm,
  )) {
    if (INTERNAL.test(name) || flags.includes("Inaccessible") || pattern.endsWith("::")) continue;
    const signature = pattern
      .replace(/\[#[^#]*::#\]/, "")
      .replace(/^\[#(.*?)#\]/, "$1 ")
      .replace(/[<[{]#|#[>\]}]/g, "")
      .replace(/([&*]) (?=\w+[(<])/, "$1");
    const kind = pattern.includes("(") ? "function" : pattern.startsWith("[#") ? "constant" : "type";
    const entry = entries.get(name) ?? { name, kind, signatures: [] };
    if (!entry.signatures.includes(signature)) entry.signatures.push(signature);
    entries.set(name, entry);
  }
  return [...entries.values()];
}

export async function describeCppApi(clang: Uint8Array, headers: Files): Promise<Uint8Array> {
  const source = readFileSync(join(ROOT, "wasm/support", SOURCE));
  const logs = await memoized("Listing nanobind's API", [clang, headers, source], async () => {
    const run = await loadLlvm(clang, headers);
    const path = `${PROJECT_ROOT}/${SOURCE}`;
    const text = decodeText(source);
    const answers: string[] = [];
    for (const point of POINTS) {
      const { line, column } = positionAt(text, text.indexOf(`/*${point}*/`));
      const request = ["-fsyntax-only", "-Xclang", `-code-completion-at=${path}:${line}:${column}`, path];
      answers.push((await run([...baseCommand(SOURCE, "17"), ...request], new Map([[SOURCE, source]]))).log);
    }
    return encodeText(JSON.stringify(answers));
  });
  const [names = [], policies = [], members = []] = (JSON.parse(decodeText(logs)) as string[]).map(
    parseCompletions,
  );
  const isPublic = (path: string) => path.endsWith(".h") && !/\/(nb_\w+\.h$|detail\/)/.test(path);
  const api: CppApi = {
    names,
    policies: policies.filter(({ name, kind }) => kind === "constant" && !name.endsWith("_v")),
    members: members.filter(({ kind }) => kind === "function"),
    headers: (["nanobind", "pybind11"] as const).flatMap((part) => [
      ...moved(headers, `${sysroot[part]}/`, "", isPublic).keys(),
    ]),
  };
  return encodeText(JSON.stringify(api));
}
