import { readFileSync } from "node:fs";
import { join } from "node:path";
import { type Files, PROJECT_ROOT } from "../base/files.ts";
import { decodeText, encodeText } from "../base/text.ts";
import { moved } from "../node/files/trees.ts";
import { ROOT } from "../node/host/folders.ts";
import type { ApiEntry, CppApi } from "../project/cpp-api.ts";
import { positionAt } from "../project/cpp-tokens.ts";
import { parseCompletions } from "../toolchain/analysis/completions.ts";
import { baseCommand } from "../toolchain/flags.ts";
import { sysroot } from "../toolchain/sysroot.ts";
import { loadLlvm } from "../toolchain/wasm-compiler.ts";
import { memoized } from "./memo.ts";

const SOURCE = "completion_points.cpp";
const POINTS = ["names", "policies", "members"] as const;
const INTERNAL = /^(_|operator\b|detail$|Members$|Name$|nb_typed$|check_$|derived$)/;

const publicIn = (log: string): ApiEntry[] =>
  parseCompletions(log).filter(
    ({ name, kind }) => !INTERNAL.test(name) && !["namespace", "keyword"].includes(kind),
  );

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
  const [names = [], policies = [], members = []] = (JSON.parse(decodeText(logs)) as string[]).map(publicIn);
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
