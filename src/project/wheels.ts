import { baseName, type Files } from "../base/files.ts";
import { ProjectError } from "../base/problem.ts";
import { EMSCRIPTEN_VERSION, PLATFORM_TAG, PYTHON_TAG, WHEEL_TAG } from "./platform.ts";

export const WHEELS_FOLDER = "wheels";

// The last two are what the same platform was called before PEP 783.
const PLATFORMS = [
  "any",
  PLATFORM_TAG,
  PLATFORM_TAG.replace("pyemscripten", "pyodide"),
  `emscripten_${EMSCRIPTEN_VERSION.replaceAll(".", "_")}_wasm32`,
];

function fits(python: string, abi: string, platform: string): boolean {
  const minor = (tag: string) => Number(tag.slice("cp3".length));
  const notNewer = /^(py3\d*|cp3\d+)$/.test(python) && minor(python) <= minor(PYTHON_TAG);
  const exact = python === PYTHON_TAG && abi === PYTHON_TAG;
  return (exact || (notNewer && ["none", "abi3"].includes(abi))) && PLATFORMS.includes(platform);
}

function faultOfName(path: string): string | undefined {
  const parts = baseName(path).slice(0, -".whl".length).split("-");
  if (parts.length < 5) return "A wheel's name must be NAME-VERSION-PYTHON-ABI-PLATFORM.whl.";
  const tags = parts.slice(-3);
  const [pythons = [], abis = [], platforms = []] = tags.map((tag) => tag.split("."));
  return pythons.some((python) =>
    abis.some((abi) => platforms.some((platform) => fits(python, abi, platform))),
  )
    ? undefined
    : `This wheel is for ${tags.join("-")}; bindlab runs ${WHEEL_TAG} or pure Python.`;
}

function checkWheelName(path: string): void {
  const fault = faultOfName(path);
  if (fault) throw new ProjectError(fault, path);
}

export const isUsableWheel = (path: string): boolean => path.endsWith(".whl") && !faultOfName(path);

/** Where a file of a wheel lies within site-packages. */
export const importablePath = (path: string): string => path.replace(/^[^/]+\.data\/(purelib|platlib)\//, "");

export const isSharedLibrary = (path: string): boolean => /(^|\/)lib[^/.]*\.so[.\d]*$/.test(path);

export const isBroughtWheel = (path: string): boolean =>
  path === `${WHEELS_FOLDER}/${baseName(path)}` && path.endsWith(".whl");

/** Of the wheels that a project brings, a compiled one is likelier to be what it shows than a pure one. */
export const subjectAmong = (wheels: string[]): string | undefined =>
  wheels.find((path) => !path.endsWith("-any.whl")) ?? wheels[0];

/** The paths of the wheels that a project brings, each checked to fit the interpreter. */
export function findWheels(files: Files): string[] {
  const wheels = [...files.keys()].filter(isBroughtWheel);
  wheels.forEach(checkWheelName);
  return wheels;
}
