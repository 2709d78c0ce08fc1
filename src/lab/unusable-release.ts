import { ProjectError } from "../base/problem.ts";

/** A published release whose own code does not compile for Pyodide. */
export class UnusableRelease extends ProjectError {}
