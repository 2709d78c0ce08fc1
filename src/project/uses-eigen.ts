import { type Files, isCpp } from "../base/files.ts";
import { decodeText } from "../base/text.ts";

const EIGEN_HEADER = /[<"]((eigen3\/)?(unsupported\/)?Eigen\/|(nanobind|pybind11)\/eigen[/.])/;

const known = new WeakMap<Files, boolean>();

/** Whether the project names one of Eigen's headers, or a caster that includes one. */
export function usesEigen(files: Files): boolean {
  const uses =
    known.get(files) ??
    [...files].some(([path, bytes]) => isCpp(path) && EIGEN_HEADER.test(decodeText(bytes)));
  known.set(files, uses);
  return uses;
}
