import { chmodSync, existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { delimiter, dirname, join } from "node:path";
import { join as shellWords } from "shlex";
import { decodeText } from "../../base/text.ts";
import { EMSCRIPTEN_VERSION, EXTENSION_SUFFIX } from "../../project/platform.ts";
import { inSysroot } from "../../toolchain/sysroot.ts";
import { programsOnPath } from "../compilers/programs.ts";
import {
  CROSS_TOOLS,
  type CrossSettings,
  type CrossTool,
  SETTINGS_VARIABLE,
  STEP_TOOLS,
  type StepTool,
  type SystemView,
} from "../cross/settings.ts";
import { readTree } from "../files/trees.ts";
import { NODE_BUNDLES, ROOT } from "../host/folders.ts";
import type { NodeHost } from "../host/node-host.ts";
import { isolatedVariables, type VirtualEnvironment } from "./environment.ts";

// Pyodide has these built in, or a build can do without them.
const BUILT_IN_LIBRARIES = "c m dl rt util pthread atomic gcc stdc++ stdc++fs c++ c++abi gomp omp".split(" ");
/** The libraries of Pyodide's that have headers here, by their names for pkg-config. */
const PORTS = {
  zlib: { library: "z", header: "zlib.h", version: /ZLIB_VERSION "(.*)"/ },
  bzip2: { library: "bz2", header: "bzlib.h", version: /libbzip2 version ([\d.]+)/ },
  libffi: { library: "ffi", header: "ffi.h", version: /define FFI_VERSION_STRING "(.*)"/ },
  sqlite3: { library: "sqlite3", header: "sqlite3.h", version: /define SQLITE_VERSION +"(.*)"/ },
};
/** The names by which a Makefile or a script calls each tool. */
const USUAL_NAMES: Partial<Record<CrossTool, string[]>> = {
  cc: ["cc", "gcc", "clang", "emcc"],
  "c++": ["c++", "g++", "clang++", "em++"],
  emar: ["ar", "gcc-ar"],
  emranlib: ["ranlib", "gcc-ranlib"],
  emnm: ["nm", "gcc-nm"],
  emstrip: ["strip"],
};
// Those names are taken, so this is how Meson and configure scripts find the tools for this machine.
const FOR_BUILD = { CC: /^cc$/, CXX: /^c\+\+$/, AR: /^ar$/, STRIP: /^strip$/ };
const EMPTY_ARCHIVE = "!<arch>\n";
const NODE_FLAGS = [
  // That WASI is experimental.
  "--no-warnings",
  // The WebAssembly Clang needs it for deep templates.
  "--stack-size=6000",
  // Node's WASI crashes if a collection starts inside such a call.
  "--no-turbo-fast-api-calls",
  // For a process that compiles one file, optimising the compiler costs more than it saves.
  "--liftoff-only",
];

/** Leaves an unchanged file alone, or CMake and Meson would configure again. */
function write(path: string, text: string): string {
  mkdirSync(dirname(path), { recursive: true });
  if (!existsSync(path) || readFileSync(path, "utf8") !== text) writeFileSync(path, text);
  return path;
}

const cmakeSettings = (values: Record<string, unknown>): string =>
  Object.entries(values)
    .map(([name, value]) => `set(BINDLAB_${name} [==[${value}]==])\n`)
    .join("");

type MesonValue = string | boolean | string[];

function mesonFile(sections: Record<string, Record<string, MesonValue>>): string {
  const literal = (value: MesonValue): string => {
    if (Array.isArray(value)) return `[${value.map(literal).join(", ")}]`;
    return typeof value === "string" ? `'''${value}'''` : String(value);
  };
  return Object.entries(sections)
    .flatMap(([name, entries]) => [
      `[${name}]`,
      ...Object.entries(entries).map(([key, value]) => `${key} = ${literal(value)}`),
    ])
    .map((line) => `${line}\n`)
    .join("");
}

/** Pyodide's `sysconfig`, with our tools and headers in place of those on the machine that built it. */
function pythonConfig(
  sysroot: string,
  libraries: string,
  tool: (name: string) => string,
): Record<string, unknown> {
  const headers = inSysroot("python", sysroot);
  const command = (name: string, ...args: string[]) => shellWords([tool(name), ...args]);
  return {
    ...JSON.parse(readFileSync(inSysroot("pythonConfig", sysroot), "utf8")),
    CC: command("emcc"),
    CXX: command("em++"),
    LDSHARED: command("emcc", "-shared"),
    LDCXXSHARED: command("em++", "-shared"),
    AR: command("ar"),
    RANLIB: command("ranlib"),
    CFLAGS: "-fno-strict-overflow -DNDEBUG -O2 -Wall -DPY_CALL_TRAMPOLINE",
    OPT: "-DNDEBUG -O2 -Wall",
    CPPFLAGS: "",
    INCLUDEPY: headers,
    CONFINCLUDEPY: headers,
    LIBDIR: libraries,
    LIBPL: libraries,
    LIBPC: "",
  };
}

/** Python packages such as pybind11 and NumPy keep their `.pc` files inside themselves. */
const pkgConfigFolders = (sitePackages: string): string[] =>
  readdirSync(sitePackages)
    .flatMap((name) =>
      ["share", "lib", "_core/lib"].map((folder) => join(sitePackages, name, folder, "pkgconfig")),
    )
    .filter(existsSync);

export interface CrossFiles {
  variables: NodeJS.ProcessEnv;
  mesonCrossFile: string;
}

/** Writes the programs and files that make CMake, Meson and setuptools build for Pyodide. */
export function writeCrossFiles(
  folder: string,
  host: NodeHost,
  environment: VirtualEnvironment,
  {
    view,
    ...given
  }: Pick<CrossSettings, "sysroot" | "pathNames" | "inspectWraps" | "journal" | "precompiled"> & {
    view: SystemView;
  },
): CrossFiles {
  const { sysroot } = given;
  const [bin, byName] = [join(folder, "bin"), join(folder, "by-name")];
  const [libraries, cmake] = [join(folder, "lib"), join(folder, "cmake")];
  const tool = (name: CrossTool | StepTool) => join(bin, name);
  const { sitePackages } = environment;
  const { versions } = host.sdk.manifest;
  const config = pythonConfig(sysroot, libraries, (name) => join(byName, name));
  const settings: CrossSettings = {
    tools: host.nativeTools(),
    cache: host.cacheFolder,
    ...given,
    libraries,
    sitePackages,
    pyodidePython: tool("pyodide-python"),
    runner: tool("run-in-pyodide"),
    python: { config, ...view },
  };
  const settingsPath = write(join(folder, "settings.json"), JSON.stringify(settings));

  const writeProgram = (path: string, bundle: string, name: string, first = "") => {
    const command = [process.execPath, ...NODE_FLAGS, join(NODE_BUNDLES, bundle), settingsPath, name];
    chmodSync(write(path, `#!/bin/sh\n${first}exec ${shellWords(command)} "$@"\n`), 0o755);
  };
  for (const name of STEP_TOOLS) writeProgram(tool(name), "cross-step.js", name);
  for (const name of CROSS_TOOLS) {
    // Node would read the certificates as it starts, for each file.
    for (const path of [tool(name), ...(USUAL_NAMES[name] ?? []).map((usual) => join(byName, usual))])
      writeProgram(path, "cross-tool.cjs", name, "unset NODE_EXTRA_CA_CERTS\n");
  }
  for (const name of [
    ...BUILT_IN_LIBRARIES,
    ...Object.values(PORTS).map(({ library }) => library),
    `python${config.VERSION}`,
  ])
    write(join(libraries, `lib${name}.a`), EMPTY_ARCHIVE);

  for (const [path, bytes] of readTree(join(ROOT, "cmake"))) write(join(cmake, path), decodeText(bytes));
  write(
    join(cmake, "settings.cmake"),
    cmakeSettings({
      TOOLS: bin,
      LIBRARIES: libraries,
      SYSTEM_HEADERS: inSysroot("system", sysroot),
      PORT_HEADERS: inSysroot("ports", sysroot),
      EMSCRIPTEN_VERSION,
      PYTHON: environment.python,
      PYTHON_VERSION: versions.Python,
      PYTHON_HEADERS: config.INCLUDEPY,
      SITE_PACKAGES: sitePackages,
      SOABI: config.SOABI,
      EIGEN_HEADERS: inSysroot("eigen", sysroot),
      EIGEN_VERSION: versions.Eigen,
    }),
  );

  const describe = (name: string, version = "", fields = "") =>
    write(
      join(libraries, `${name}.pc`),
      `Name: ${name}\nDescription: ${name}\nVersion: ${version}\n${fields}\n`,
    );
  describe("eigen3", versions.Eigen, `Cflags: ${shellWords([`-I${inSysroot("eigen", sysroot)}`])}`);
  for (const [name, { header, version }] of Object.entries(PORTS))
    describe(name, version.exec(readFileSync(join(inSysroot("ports", sysroot), header), "utf8"))?.[1]);
  const pkgConfig = [...pkgConfigFolders(sitePackages), libraries];
  // In a cross build, Meson looks for no such program unless it is named.
  const helpers = [
    ...programsOnPath(/^(cmake|pkg-config)$/).reverse(),
    ...readdirSync(environment.bin)
      .filter((name) => /^(cmake|cython|.*-config)$/.test(name))
      .map((name) => join(environment.bin, name)),
  ];
  const mesonCrossFile = write(
    join(folder, "meson-cross.ini"),
    mesonFile({
      binaries: {
        ...Object.fromEntries(helpers.map((path) => [path.slice(path.lastIndexOf("/") + 1), path])),
        c: tool("emcc"),
        cpp: tool("em++"),
        ar: tool("emar"),
        nm: tool("emnm"),
        strip: tool("emstrip"),
        exe_wrapper: tool("run-in-pyodide"),
        python: environment.python,
      },
      properties: {
        needs_exe_wrapper: true,
        skip_sanity_check: true,
        pkg_config_libdir: pkgConfig,
        cmake_toolchain_file: join(cmake, "toolchain.cmake"),
      },
      host_machine: { system: "emscripten", cpu_family: "wasm32", cpu: "wasm32", endian: "little" },
    }),
  );

  const inherited = isolatedVariables();
  return {
    mesonCrossFile,
    variables: {
      ...Object.fromEntries(
        Object.entries(FOR_BUILD).map(([name, program]) => [`${name}_FOR_BUILD`, programsOnPath(program)[0]]),
      ),
      ...inherited,
      ...Object.fromEntries(
        ["CC", "CXX", "AR", "RANLIB", "LDSHARED", "LDCXXSHARED"].map((name) => [name, String(config[name])]),
      ),
      PATH: [byName, environment.bin, bin, inherited.PATH].join(delimiter),
      VIRTUAL_ENV: environment.folder,
      [SETTINGS_VARIABLE]: settingsPath,
      CMAKE_TOOLCHAIN_FILE: join(cmake, "toolchain.cmake"),
      PKG_CONFIG_LIBDIR: pkgConfig.join(delimiter),
      SETUPTOOLS_EXT_SUFFIX: EXTENSION_SUFFIX,
      _PYTHON_HOST_PLATFORM: `emscripten-${EMSCRIPTEN_VERSION}-wasm32`,
      // Pyodide's own build tool sets it, and projects look for it.
      PYODIDE: "1",
    },
  };
}
