import { ProjectError } from "../base/problem.ts";

/** A published release whose own code does not compile for Pyodide. */
export class UnusableRelease extends ProjectError {}

/** A release that could not be fetched, which says nothing about how it would have run. */
export class UnavailableRelease extends ProjectError {}
