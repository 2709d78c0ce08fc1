import { accessSync, constants, existsSync } from "node:fs";
import { dirname } from "node:path";
import { messageOf } from "../base/problem.ts";
import { findHostPython } from "../node/backend/host-python.ts";
import { ZIGLANG_TEXT } from "../node/compilers/fetch-clang.ts";
import { findClang } from "../node/compilers/find-clang.ts";
import { findEmsdk } from "../node/compilers/find-emsdk.ts";
import type { Search } from "../node/compilers/native-tools.ts";
import { ask, programsOnPath } from "../node/compilers/programs.ts";
import { fetchedClang, ZIGLANG_VERSION, ZIGLANG_WHEEL } from "../node/compilers/ziglang.ts";
import { createNodeHost, type NodeHost } from "../node/host/node-host.ts";
import { describeAgent } from "../node/native/agent/build.ts";
import { findHostTools } from "../node/native/prerequisites.ts";
import { folderWheels } from "../node/packages/package-sources.ts";
import { WHEEL_TAG } from "../project/platform.ts";

type Row = [state: "ok" | "missing" | "", name: string, detail: string];

const missing = (name: string, reason: string): Row => ["missing", name, reason];

const compilerRow = (name: string, label: string, search: Search): Row =>
  search.ok
    ? ["ok", name, `${label} ${search.version}: ${search.compiler}, with ${search.linker}`]
    : missing(name, search.reason);

function ziglangRow(cache: string): Row {
  const fetched = fetchedClang(cache);
  if (fetched)
    return [
      "ok",
      "ziglang",
      `${ZIGLANG_VERSION}, in ${dirname(fetched)}. It is used if no Clang is installed.`,
    ];
  if (!ZIGLANG_WHEEL) return missing("ziglang", "it has no build for this machine");
  return [
    "",
    "ziglang",
    `not fetched. With no Clang installed, a library's first build fetches ${ZIGLANG_TEXT}.`,
  ];
}

function programRow(name: string, otherwise: string): Row {
  const [program] = programsOnPath(new RegExp(`^${name}$`));
  if (!program) return missing(name, otherwise);
  return ["ok", name, `${/\d+(\.\d+)+/.exec(ask(program, ["--version"]).log)?.[0] ?? "?"}: ${program}`];
}

function cacheRow(folder: string): Row {
  let existing = folder;
  while (!existsSync(existing)) existing = dirname(existing);
  try {
    accessSync(`${existing}/.`, constants.W_OK);
    return ["ok", "cache", folder];
  } catch {
    return missing("cache", `${folder} cannot be written, so nothing is kept. BINDLAB_CACHE moves it.`);
  }
}

async function packageRows({ cache }: NodeHost): Promise<Row[]> {
  const { BINDLAB_PACKAGES, BINDLAB_DISTRIBUTION, BINDLAB_INDEX } = process.env;
  const withoutLogin = (place: string | undefined) => place?.replace(/\/\/[^/]*@/, "//");
  const folder = await folderWheels(cache).then(
    ({ length }): Row =>
      BINDLAB_PACKAGES
        ? ["ok", "folder", `${BINDLAB_PACKAGES}, with ${length} usable ${length === 1 ? "wheel" : "wheels"}`]
        : ["", "folder", "none. BINDLAB_PACKAGES names one."],
    (error) => missing("folder", messageOf(error)),
  );
  return [
    folder,
    [
      "",
      "distribution",
      withoutLogin(BINDLAB_DISTRIBUTION) || "Pyodide's own. BINDLAB_DISTRIBUTION moves it.",
    ],
    ["", "index", withoutLogin(BINDLAB_INDEX) || "PyPI. BINDLAB_INDEX moves it."],
  ];
}

/** Fails only if the compiler that `--compiler` names cannot be used. It asks no server. */
export async function doctorCommand(host: NodeHost): Promise<number> {
  const { bindlab, Clang, Emscripten: _, ...parts } = host.sdk.manifest.versions;
  const python = findHostPython();
  const native = findHostTools();
  const agent = describeAgent(host.cacheFolder);
  const fromBackend = "not on PATH. A back end that needs it installs it for itself.";
  const sections: [string, Row[]][] = [
    [
      `bindlab ${bindlab}, on Node ${process.versions.node}`,
      [
        [
          "ok",
          "built in",
          Object.entries(parts)
            .map((entry) => entry.join(" "))
            .join(", "),
        ],
        ["ok", "wheel tag", WHEEL_TAG],
        cacheRow(host.cacheFolder),
      ],
    ],
    [
      `Compilers. One is enough, and auto takes ${createNodeHost(host.cacheFolder).nativeTools()?.kind ?? "wasm"}.`,
      [
        ["ok", "wasm", `Clang ${Clang}, built in`],
        compilerRow("clang", "Clang", findClang({ cache: host.cacheFolder })),
        ziglangRow(host.cacheFolder),
        compilerRow("emsdk", "Emscripten", findEmsdk()),
      ],
    ],
    [
      "For a project with a build of its own",
      [
        python.ok
          ? ["ok", "python", `${python.version}: ${python.program}`]
          : missing("python", python.reason),
        programRow("cmake", fromBackend),
        programRow("ninja", fromBackend),
        programRow("pkg-config", "not on PATH. Meson finds some dependencies with it."),
      ],
    ],
    [
      "For --native and exec",
      [
        native.ok
          ? ["ok", "native", `${native.compiler}, and Python.h in ${native.headers}`]
          : missing("native", native.reason),
        [agent.ok ? "ok" : "missing", "agent", agent.detail],
      ],
    ],
    ["Python packages", await packageRows(host)],
  ];
  const line = ([state, name, detail]: Row) => `  ${state.padEnd(9)}${name.padEnd(14)}${detail}\n`;
  process.stdout.write(sections.map(([title, rows]) => `${title}\n${rows.map(line).join("")}`).join("\n"));
  host.nativeTools();
  return 0;
}
