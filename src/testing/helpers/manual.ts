import { spawn } from "node:child_process";
import { once } from "node:events";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { Lexer } from "marked";
import { quote } from "shlex";
import { expect } from "vitest";
import { filesFromTexts } from "../../base/text.ts";
import { writeTree } from "../../node/files/trees.ts";
import { ROOT } from "../../node/host/folders.ts";
import { linePattern } from "./ellipsis.ts";
import { TEST_CACHE, temporaryFolder } from "./lab.ts";

export const readPage = (page: string) => readFileSync(join(ROOT, page), "utf8");

const pagesIn = (folder: string) =>
  readdirSync(join(ROOT, folder), { recursive: true, encoding: "utf8" })
    .filter((path) => path.endsWith(".md") && !path.includes("fixtures"))
    .map((path) => `${folder}/${path}`);

export const PAGES = ["README.md", ...pagesIn("docs"), ...pagesIn("src")];

const PROGRESS =
  /^(Compiling|Linking|Optimising|Generating stubs|Installing what|Configuring|Building|Built|Trying)\b.*\n/gm;

/** A line that is only `…` stands for any lines. */
function patternOf(shown: string) {
  const lines = shown.split(/^/m).map((line) => (line === "…\n" ? "(?:.*\\n)*" : linePattern(line)));
  return new RegExp(`^${lines.join("")}$`);
}

function applyDiff(path: string, diff: string) {
  const without = (mark: string) =>
    diff
      .split("\n")
      .filter((line) => !line.startsWith(mark))
      .map((line) => line.slice(1))
      .join("\n");
  const parts = readFileSync(path, "utf8").split(without("+"));
  expect(parts, `the one place in ${path} for\n${diff}`).toHaveLength(2);
  writeFileSync(path, parts.join(without("-")));
}

/** A reader with an empty folder, who saves each file that a page names and types each of its commands. */
export function newReader(variables: Record<string, string> = {}) {
  const [folder, programs] = [temporaryFolder(), temporaryFolder()];
  const command = [process.execPath, join(ROOT, "bin/bindlab.js")].map(quote).join(" ");
  writeFileSync(join(programs, "bindlab"), `#!/bin/sh\nexec ${command} "$@"\n`, { mode: 0o755 });
  const PATH = programs + delimiter + process.env.PATH;
  const env = {
    ...process.env,
    BINDLAB_CACHE: TEST_CACHE,
    NO_COLOR: "1",
    GITHUB_ACTIONS: "",
    PATH,
    ...variables,
  };
  let status = 0;

  async function type(line: string) {
    const isServer = line.startsWith("bindlab serve");
    const script = `(exit ${status}); ${isServer ? "exec" : ""} ${line} 2>&1`;
    const shell = spawn("sh", ["-c", script], { cwd: folder, env, stdio: ["ignore", "pipe", "inherit"] });
    let output = "";
    shell.stdout.setEncoding("utf8").on("data", (text) => {
      output += text;
      if (isServer && /^http.*\n/m.test(output)) shell.kill();
    });
    status = (await once(shell, "close"))[0] ?? 0;
    return output.replace(PROGRESS, "");
  }

  async function follow(page: string) {
    let typed = 0;
    for (const token of Lexer.lex(readPage(page))) {
      if (token.type !== "code") continue;
      const [, language, title] = /^(\w*)(?: title="(.*)")?/.exec(token.lang ?? "") ?? [];
      if (language === "diff") applyDiff(join(folder, title), token.text);
      else if (title) writeTree(folder, filesFromTexts({ [title]: `${token.text}\n` }));
      if (language !== "console") continue;
      for (const [, line, shown] of `${token.text}\n`.matchAll(/^\$ (.*)\n((?:(?!\$ ).*\n)*)/gm)) {
        const output = await type(line);
        expect(
          patternOf(shown).test(output),
          `${page}: ${line}\nshows\n${shown}\nbut printed\n${output}`,
        ).toBe(true);
        typed++;
      }
    }
    expect(typed).toBeGreaterThan(0);
  }

  return { folder, type, follow };
}
