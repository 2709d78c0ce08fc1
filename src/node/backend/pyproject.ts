import { parse, TomlError } from "smol-toml";
import * as v from "valibot";
import { ProjectError } from "../../base/problem.ts";
import { nameRequiredBy } from "../../project/package-names.ts";

export const PYPROJECT = "pyproject.toml";

const schema = v.object({
  "build-system": v.optional(
    v.object({
      requires: v.array(v.string()),
      "build-backend": v.optional(v.string()),
      "backend-path": v.optional(v.array(v.string())),
    }),
  ),
  project: v.fallback(v.optional(v.object({ name: v.string() })), undefined),
  tool: v.optional(
    v.object({
      "meson-python": v.optional(v.object({ "limited-api": v.optional(v.boolean()) })),
      "scikit-build": v.optional(
        v.object({ wheel: v.optional(v.object({ "py-api": v.optional(v.string()) })) }),
      ),
    }),
  ),
});

export interface BuildSystem {
  /** Whether the file has a `[build-system]` table. Without one, the rest is the standard's default. */
  declared: boolean;
  /** From `[project]`. */
  name: string | undefined;
  requires: string[];
  backend: string;
  backendPath: string[];
  /** scikit-build-core's `wheel.py-api`. */
  pythonApi: string | undefined;
  /** meson-python's `limited-api`. */
  limitedApi: boolean;
}

function parseToml(text: string): unknown {
  try {
    return parse(text);
  } catch (error) {
    if (!(error instanceof TomlError)) throw error;
    throw new ProjectError(error.message.split("\n")[0] ?? "", PYPROJECT, error.line);
  }
}

export function readBuildSystem(text: string): BuildSystem {
  const result = v.safeParse(schema, parseToml(text));
  if (!result.success) {
    const [issue] = result.issues;
    throw new ProjectError(`${v.getDotPath(issue)} is missing or of the wrong type.`, PYPROJECT);
  }
  const table = result.output["build-system"];
  return {
    declared: table !== undefined,
    name: result.output.project?.name,
    requires: table?.requires ?? ["setuptools>=40.8.0"],
    backend: table?.["build-backend"] ?? "setuptools.build_meta:__legacy__",
    backendPath: table?.["backend-path"] ?? [],
    limitedApi: !!result.output.tool?.["meson-python"]?.["limited-api"],
    pythonApi: result.output.tool?.["scikit-build"]?.wheel?.["py-api"],
  };
}

/** By what it requires too, since a project's own back end may wrap the one that does the work. */
export function usesBackend(
  { backend, requires }: BuildSystem,
  module: string,
  distribution: string,
): boolean {
  const names = requires.map(nameRequiredBy);
  const isOwn = !/^(setuptools|hatchling|mesonpy|scikit_build_core)\b/.test(backend);
  return backend.startsWith(module) || (isOwn && names.includes(distribution));
}
