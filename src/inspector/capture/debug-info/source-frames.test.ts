import { join } from "node:path";
import { expect, test } from "vitest";
import { normalizePath, PROJECT_ROOT, relativeToProject } from "../../../base/files.ts";
import { functionsOf } from "../../../base/wasm-functions.ts";
import { readTree } from "../../../node/files/trees.ts";
import { LESSONS_FOLDER } from "../../../node/host/folders.ts";
import { openSdk } from "../../../node/host/node-host.ts";
import { loadProject } from "../../../project/project.ts";
import { useLab } from "../../../testing/helpers/lab.ts";
import { codeOffset } from "../../../toolchain/wasm-binary.ts";
import { createWasmCompiler } from "../../../toolchain/wasm-compiler.ts";
import { sourceFramesAt } from "./source-frames.ts";

const { lab } = useLab();
const llvm = createWasmCompiler(openSdk());

async function askLlvm(module: Uint8Array, offsets: number[]) {
  const start = codeOffset(module);
  const options = ["--output-style=JSON", "--functions=short", `--obj=${PROJECT_ROOT}/m.so`];
  const addresses = offsets.map((offset) => `0x${(offset - start).toString(16)}`);
  const { log } = await llvm.run(["symbolizer", ...options, ...addresses], new Map([["m.so", module]]));
  return JSON.parse(log.slice(log.indexOf("[{"))).map((entry) =>
    entry.Symbol.filter(({ FileName }) => FileName).map(({ FunctionName, FileName, Line }) => {
      const path = `/${normalizePath(FileName)}`;
      return { function: FunctionName, file: relativeToProject(path) ?? path, line: Line || undefined };
    }),
  );
}

test.each(["normal", "inspect"] as const)(
  "the frames of a %s build are llvm-symbolizer's",
  async (variant) => {
    const project = loadProject(readTree(join(LESSONS_FOLDER, "new-subclassing")));
    const [{ bytes }] = (await lab.build(project, { variant })).modules;
    const everywhere = functionsOf(bytes).flatMap(({ code, end }) => [code, (code + end) >> 1, end - 1]);
    const withLines = everywhere.filter((_, index) => index % 2 === 0 || index < 300).slice(0, 700);
    const found = sourceFramesAt(bytes, withLines);
    expect(found).toEqual(await askLlvm(bytes, withLines));
    expect(found.some((frames) => frames.length > 2 && frames.some(({ file }) => file === "color.h"))).toBe(
      true,
    );
  },
);
