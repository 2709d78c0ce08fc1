/** Reads `pyproject.toml` leniently. The tool that owns a table says what is wrong with it. */

import { parse } from "smol-toml";
import type { Files } from "../base/files.ts";
import { readText } from "../base/text.ts";

export type Table = Record<string, unknown>;

export const tableOf = (value: unknown): Table =>
  typeof value === "object" && value !== null ? (value as Table) : {};
export const listOf = (value: unknown): unknown[] => (Array.isArray(value) ? value : []);
export const textsOf = (value: unknown): string[] => listOf(value).filter((each) => typeof each === "string");

export function readPyproject(files: Files, path = "pyproject.toml"): Table {
  try {
    return parse(readText(files, path) ?? "");
  } catch {
    return {};
  }
}

/** The table `[tool.pytest]`. */
export const pytestSettingsIn = (files: Files): unknown => tableOf(readPyproject(files).tool).pytest;
