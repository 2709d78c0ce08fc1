import type { NativeTools } from "../compilers/native-tools.ts";
import type { PathNames } from "./path-names.ts";

/** Names the file below, for the host's Python. */
export const SETTINGS_VARIABLE = "BINDLAB_CROSS";

export interface SystemView {
  /** The operating system that the project's Python is shown. */
  system: { name: string; release: string };
  /** A file that is made when it asks for that. */
  askedForSystem: string;
}

/** What the programs that a back end starts need to know. */
export interface CrossSettings {
  /** Absent for the WebAssembly Clang. */
  tools?: NativeTools;
  cache: string;
  sysroot: string;
  pathNames: PathNames;
  /** Holds an empty archive for each library that is part of Pyodide. */
  libraries: string;
  sitePackages: string;
  /** The program that runs a Python command line in Pyodide. */
  pyodidePython: string;
  /** Set in a build for the inspector. The file lists the functions of nanobind that its probe stands in for. */
  inspectWraps?: string;
  /** Lists each file that the build reads, on a line. */
  journal: string;
  /** A folder for precompiled headers, which goes when the objects do. */
  precompiled: string;
  /** The program that runs a compiled program in Pyodide. */
  runner: string;
  python: SystemView & { config: Record<string, unknown> };
}

export const CROSS_TOOLS = [
  "emcc",
  "em++",
  // The same, but a program that they link can be started like any other.
  "cc",
  "c++",
  "emar",
  "emranlib",
  "emnm",
  "emstrip",
  "patchelf",
  "otool",
  "install_name_tool",
] as const;

export const STEP_TOOLS = ["run-in-pyodide", "pyodide-python"] as const;

export type StepTool = (typeof STEP_TOOLS)[number];
export type CrossTool = (typeof CROSS_TOOLS)[number];
