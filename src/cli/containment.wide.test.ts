import { once } from "node:events";
import { symlinkSync } from "node:fs";
import { type IncomingMessage, request } from "node:http";
import { join } from "node:path";
import { buffer } from "node:stream/consumers";
import { expect, onTestFinished, test } from "vitest";
import { readZip } from "../base/zip.ts";
import { readTree } from "../node/files/trees.ts";
import { EXPECTS_CLANG } from "../testing/helpers/emsdk.ts";
import {
  bareModule,
  bindlab,
  nanobindModule,
  startBindlab,
  temporaryFolder,
} from "../testing/helpers/lab.ts";

const MODULE = { "demo.cpp": nanobindModule("demo", 'm.def("f", [] {}, "doc\\033]0;title\\007string");') };

test("serve gives the site and the folder's own visible files, to localhost only", async () => {
  const root = temporaryFolder({
    "outside.txt": "SECRET",
    "beside/data.txt": "SECRET",
    "project/.env": "SECRET",
    "project/.git/config": "SECRET",
    "project/a.c": bareModule("a"),
    "project/main.py": "",
  });
  const folder = join(root, "project");
  const links = {
    out: "../outside.txt",
    far: "../beside",
    env: ".env",
    git: ".git",
    "e\u0301": "../outside.txt",
    "same.py": "main.py",
  };
  for (const [name, target] of Object.entries(links)) symlinkSync(target, join(folder, name));
  const server = startBindlab(["serve", folder, "--port", "0"]);
  onTestFinished(() => void server.kill());
  let log = "";
  server.stderr.on("data", (text) => {
    log += text;
  });
  const { hostname, port } = new URL(`${(await once(server.stdout, "data"))[0]}`.trim());
  expect(hostname).toBe("127.0.0.1");

  // Not `fetch`, which would tidy the path first.
  async function ask(path: string, headers = {}, method = "GET") {
    const [response]: IncomingMessage[] = await once(
      request({ hostname, port, path, headers, method }).end(),
      "response",
    );
    return { status: response.statusCode, headers: response.headers, body: await buffer(response) };
  }

  const page = await ask("/");
  const { lessons } = JSON.parse(/id="bindlab-site"[^>]*>(.*?)<\/script>/s.exec(`${page.body}`)?.[1] ?? "");
  const zip = `/${lessons[0].files.path}`;
  expect([...readZip((await ask(zip)).body, "").keys()]).toEqual(["a.c", "main.py", "same.py"]);
  expect(log).toContain(`${join(folder, "out")} is left out`);

  const [up, file] = ["../".repeat(12), encodeURI(join(root, "outside.txt"))];
  const paths = [
    "/.env",
    "/.git/config",
    "/out",
    "/main.py",
    "/../outside.txt",
    "/..\\outside.txt",
    "/%00",
    "/%",
  ];
  paths.push("/%2e%2e/outside.txt", "/..%2foutside.txt", "/%252e%252e/outside.txt", "/__proto__", `/${file}`);
  paths.push(...["assets", "distribution", "builds"].map((name) => `/${name}/${up}${file}`));
  for (const path of paths) expect([path, (await ask(path)).status]).toEqual([path, 404]);

  for (const Host of [
    "example.test",
    "localhost.example.test",
    `127.0.0.1.example.test:${port}`,
    "a@localhost",
  ])
    expect((await ask("/", { Host })).status).toBe(403);
  expect((await ask("/", { Host: `localhost:${port}` })).status).toBe(200);
  expect((await ask("/main.py", {}, "PUT")).status).toBe(405);

  for (const path of ["/", "/embed.html", zip, `${zip}.0.js`]) {
    const { status, headers } = await ask(path, { Origin: "http://example.test" });
    expect([status, headers["access-control-allow-origin"]]).toEqual([200, undefined]);
  }
  expect((await ask("/builds/project.json")).status).toBe(404);
  expect((await ask("/embed.html")).headers["content-security-policy"]).toMatch(
    /^frame-ancestors 'self' http:\/\/localhost/,
  );
});

/** Runs a command on a pseudo-terminal, and copies all that reaches it. */
const ON_TERMINAL = [
  "python3",
  "-c",
  "import os, pty, sys; sys.exit(os.waitstatus_to_exitcode(pty.spawn(sys.argv[1:])))",
];

// biome-ignore lint/suspicious/noControlCharactersInRegex: the escape of a colour.
const withoutColours = (text: string) => text.replace(/\x1b\[[\d;]*m|[\r\n\t]/g, "");

test("a script's escapes give colour on a terminal, and reach a pipe as they are", async () => {
  const script = `import demo, js, os, sys
for byte in b"a\\x1b]52;c;aGk=\\x07b\\x1b[2J\\x1b[31mc\\xc2\\x9b\\n": os.write(1, bytes([byte]))
print(demo.f.__doc__)
js.console.log("console\\x1b[2J")
raise ValueError("\\x1b[6nraised")`;
  const folder = temporaryFolder({ ...MODULE, "main.py": script });
  const { status, stdout: shown } = await bindlab(["run", folder], { under: ON_TERMINAL });
  expect(status).toBe(1);
  for (const text of ["ab\x1b[31mc\r\n", "docstring", "ValueError: raised"]) expect(shown).toContain(text);
  expect(withoutColours(shown)).not.toMatch(/\p{Cc}/u);
  expect(shown.endsWith("\x1b[0m")).toBe(true);
  expect((await bindlab(["run", folder])).stdout).toContain("a\x1b]52;c;aGk=\x07b\x1b[2J\x1b[31mc\x9b\n");
});

test("JavaScript's console keeps its place in the output", async () => {
  const script = "import js\nfor n in range(200): (js.console.log if n % 2 else print)(n)";
  const { stdout } = await bindlab(["run", temporaryFolder({ ...MODULE, "main.py": script })]);
  expect(stdout.trim().split("\n").map(Number)).toEqual([...Array(200).keys()]);
});

test.each([
  ["a diagnostic", { "a.c": bareModule("a", '#line 1 "na\\033[2Jmed"\n#error stop') }, "named:1"],
  ["a file's name", { "a.c": bareModule("a"), "na\x9bmed.c": "" }, "named.c"],
  [
    "a back end's output",
    {
      "pyproject.toml": '[build-system]\nrequires = []\nbuild-backend = "backend"\nbackend-path = ["."]',
      "backend.py": 'print("na\\x1b[2Jmed")',
    },
    "named",
  ],
])("escapes in %s do not reach a terminal", async (_, texts, text) => {
  const { stdout: shown } = await bindlab(["build", temporaryFolder(texts), "--verbose"], {
    under: ON_TERMINAL,
  });
  expect(shown).toContain(text);
  expect(withoutColours(shown)).not.toMatch(/\p{Cc}/u);
});

test("run, test and inspect leave the folder as it was, whatever the script does to its files", async () => {
  const script = `import demo, os, shutil, sibling
open("new.txt", "w").write("new")
open("data/kept.txt", "w").write("changed")
shutil.rmtree("data")
os.remove("demo.cpp")
def test_it(tmp_path): pass`;
  const folder = temporaryFolder({ ...MODULE, "main.py": script, "sibling.py": "", "data/kept.txt": "kept" });
  const before = readTree(folder);
  for (const args of [
    ["run", folder],
    ["inspect", folder],
    ["test", folder, "--", "main.py"],
  ]) {
    expect(await bindlab(args)).toMatchObject({ status: 0 });
    expect(readTree(folder)).toEqual(before);
  }
});

test("a project reaches as far as the manual says", async () => {
  const outside = join(temporaryFolder({ "outside.h": "#error was read" }), "outside.h");
  const script = `import js, os
print(os.path.exists("${outside}"), "TRIAL" in os.environ, js.process.env.TRIAL)
print(js.process.getBuiltinModule("fs").readFileSync("${outside}", "utf8"))`;
  const ran = await bindlab(["run", temporaryFolder({ ...MODULE, "main.py": script })], {
    env: { TRIAL: "seen" },
  });
  expect(ran.stdout).toBe("False False seen\n#error was read\n");

  const folder = temporaryFolder({ "a.c": bareModule("a", `#include "${outside}"`) });
  const build = async (compiler: string) => (await bindlab(["build", folder, "--compiler", compiler])).stderr;
  expect(await build("wasm")).toContain("file not found");
  if (EXPECTS_CLANG) expect(await build("clang")).toContain("was read");
});
