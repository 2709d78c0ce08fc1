import fc from "fast-check";
import { expect, test } from "vitest";
import { filesFromTexts } from "../base/text.ts";
import { openSdk } from "../node/host/node-host.ts";
import { baseCommand } from "../toolchain/flags.ts";
import { createWasmCompiler } from "../toolchain/wasm-compiler.ts";
import { findModules } from "./find-modules.ts";

const PIECES = [
  ...["//", "/*", "*/", "/", "*", "/\\\n/", "/\\\n*", "*\\\n/"],
  ...['"', "'", '\\"', "\\\\", "'\"'", '"a"', "1'0", "1", "x"],
  ...['R"(', ')"', 'R"x(', ')x"', 'u8R"(', 'R\\\n"(', ')\\\n"', ')x\\\n"'],
  ...["\\\n", "\\ \n", "\\\r\n", "\n", "\n", "\r\n", "\r", " "],
];
const MODULES = [
  " NB_MODULE(@, m)",
  "NB_MODULE(@, m)",
  " NB_MO\\\nDULE(@, m)",
  "\nNB_MODULE /**/ (\\\n@, m)",
];

const source = fc
  .array(fc.oneof({ arbitrary: fc.constantFrom(...PIECES), weight: 3 }, fc.constantFrom(...MODULES)), {
    minLength: 4,
    maxLength: 16,
  })
  .map((pieces) => pieces.map((piece, at) => piece.replace("@", `m${at}`)).join(""));

test("the finder sees just the modules that Clang's preprocessor does", async () => {
  const cases = fc.sample(source, { seed: 1, numRuns: 1500 });
  // Each case is a file, so that what it leaves open ends with it. Messages come out even after errors.
  const all = `#define SAY(...) _Pragma(#__VA_ARGS__)\n#define NB_MODULE(name, m) SAY(message("found " __FILE__ " " #name))
${cases.map((_, at) => `#include "${at}.h"\n`).join("")}`;
  const files = filesFromTexts({
    "all.cpp": all,
    ...Object.fromEntries(cases.map((text, at) => [`${at}.h`, text])),
  });
  const options = ["-E", "-ferror-limit=0", "-fno-caret-diagnostics", "/project/all.cpp", "-o", "/out/all.i"];
  const { log } = await createWasmCompiler(openSdk()).run(
    [...baseCommand("all.cpp", "17"), ...options],
    files,
  );

  const seen = cases.map((): string[] => []);
  for (const [, at, name] of log.matchAll(/found \/project\/(\d+)\.h (\w+)/g)) seen[Number(at)].push(name);
  const found = cases.map((text) => findModules("a.cpp", text).map(({ name }) => name));
  const differing = cases.flatMap((text, at) =>
    `${found[at]}` === `${seen[at]}` ? [] : [{ text, clang: seen[at], ours: found[at] }],
  );
  expect(differing.slice(0, 5)).toEqual([]);
  // Both answers must be common for that to mean something.
  const share = seen.flat().length / cases.join("").split(", m)").length;
  expect(share > 0.2 && share < 0.8).toBe(true);
});
