import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join, posix } from "node:path";
import { Lexer, walkTokens } from "marked";
import { expect, test } from "vitest";
import { ROOT } from "../../node/host/folders.ts";
import { SETTING_NAMES } from "../../project/settings.ts";
import { bindlab } from "../helpers/lab.ts";
import { PAGES, readPage } from "../helpers/manual.ts";

function tokensOf(page: string, ...types: string[]) {
  const found = [];
  walkTokens(Lexer.lex(readPage(page)), (token) => void (types.includes(token.type) && found.push(token)));
  return found;
}

/** The anchors of a page's headings, as GitHub makes them. */
const anchorsOf = (page: string) =>
  tokensOf(page, "heading").map(({ text }) =>
    text
      .toLowerCase()
      .replace(/[^\w -]/g, "")
      .replaceAll(" ", "-"),
  );

const linksOf = (page: string) =>
  tokensOf(page, "link", "image")
    .filter(({ href }) => !/^https?:/.test(href))
    .map(({ href }) => {
      const [path, anchor] = href.split("#");
      return { href, anchor, target: path ? posix.join(posix.dirname(page), path) : page };
    });

test("every link leads to a file and a heading that exist", () => {
  const broken = PAGES.flatMap((page) =>
    linksOf(page)
      .filter(
        ({ target, anchor }) =>
          !existsSync(join(ROOT, target)) || (anchor && !anchorsOf(target).includes(anchor)),
      )
      .map(({ href }) => `${page}: ${href}`),
  );
  expect(broken).toEqual([]);
});

test("every path of the source that a page names exists", () => {
  const named = PAGES.flatMap((page) => tokensOf(page, "codespan").map(({ text }) => text));
  const paths = named.filter((text) => /^(src|wasm|e2e|bench|python|scripts)\/[\w./-]+$/.test(text));
  expect(paths.length).toBeGreaterThan(20);
  expect(paths.filter((path) => !existsSync(join(ROOT, path)))).toEqual([]);
});

test("the index leads to every page", () => {
  const linked = linksOf("docs/README.md").map(({ target }) => target);
  expect(PAGES.filter((page) => /^docs\/(?!README)/.test(page) && !linked.includes(page))).toEqual([]);
});

test("each command and flag is in the reference, and no page passes one that does not exist", async () => {
  const helpOf = async (...command: string[]) => (await bindlab([...command, "--help"])).stdout;
  const commands = [...(await helpOf()).split("Commands:")[1].matchAll(/^ {2}(?!help)(\w+)/gm)].map(
    ([, name]) => name,
  );
  expect(commands).toContain("init");
  const [common, ...sections] = readPage("docs/cli.md").split(/^### /m);
  const flagsIn = (text: string) => text.match(/(?<![\w=-])--?[a-zA-Z][\w-]*/g) ?? [];
  const manual = PAGES.map(readPage).join("\n");
  for (const command of commands) {
    const flags = flagsIn((await helpOf(command)).match(/^ {2}-\S+( --\S+)?/gm).join(" "));
    const section = sections.find((text) => text.startsWith(`bindlab ${command}\n`));
    expect(section, command).toBeDefined();
    expect(
      flags.filter((flag) => !flagsIn(common + section).includes(flag)),
      command,
    ).toEqual([]);
    const calls = manual.match(new RegExp(`bindlab ${command} [^\`#\\n]*`, "g")) ?? [];
    const used = calls.flatMap((call) => flagsIn(call.split(/ \[?-- /)[0]));
    expect(
      used.filter((flag) => !flags.includes(flag)),
      command,
    ).toEqual([]);
  }
});

test("each key of bindlab.toml and each environment variable is in the reference", () => {
  expect(SETTING_NAMES.filter((key) => !readPage("docs/projects.md").includes(`| \`${key}\` `))).toEqual([]);
  const sources = readdirSync(join(ROOT, "src"), { recursive: true, encoding: "utf8" })
    .filter((path) => /(?<!\.test)\.ts$/.test(path) && !path.startsWith("testing"))
    .map((path) => readFileSync(join(ROOT, "src", path), "utf8"));
  const read = new Set(sources.flatMap((text) => text.match(/(?<=env\.|\(")BINDLAB_\w+/g) ?? []));
  // bindlab sets these for its own processes.
  for (const internal of ["BINDLAB_CROSS", "BINDLAB_REPORTS"]) read.delete(internal);
  expect(read).toContain("BINDLAB_OUTPUT_MB");
  expect([...read].filter((name) => !readPage("docs/cli.md").includes(`| \`${name}\` `))).toEqual([]);
});

test("the install page warns of the package of this name on PyPI, and no page installs it", () => {
  expect(readPage("docs/install.md")).toMatch(/`bindlab` on PyPI is someone else's package/);
  const code = PAGES.flatMap((page) => tokensOf(page, "code").map(({ text }) => text));
  expect(code.filter((text) => /\b(pipx?|uv) .*\b(install|add) .*\bbindlab\b/.test(text))).toEqual([]);
});
