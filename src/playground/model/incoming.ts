import { baseName, type Files } from "../../base/files.ts";
import { ProjectError } from "../../base/problem.ts";
import { packageEntries } from "../../base/zip.ts";
import { asArrived } from "../../exchange/arrival.ts";
import { RECORD_FILE, readRecord } from "../../exchange/export-record.ts";
import { importZip } from "../../exchange/import-zip.ts";
import { withoutSkipped } from "../../project/file-roles.ts";
import { modulesIn } from "../../project/find-modules.ts";
import { withPlainNames } from "../../project/plain-names.ts";
import { findWheels, WHEELS_FOLDER } from "../../project/wheels.ts";

export type Incoming = { kind: "project"; name: string; files: Files } | { kind: "files"; files: Files };

export const isLooseZip = (path: string): boolean => /^[^/]+\.zip$/i.test(path);

/** A zip or a single folder with a module in it is a project of its own. Anything else joins the open one. */
export function sortIncoming(given: Files): Incoming {
  const [first = "", bytes] = [...given][0] ?? [];
  if (given.size === 1 && bytes && isLooseZip(first)) {
    const files = importZip(bytes, first);
    return { kind: "project", name: first.slice(0, -".zip".length), files };
  }
  const [top = ""] = first.split("/");
  if ([...given.keys()].every((path) => path.startsWith(`${top}/`))) {
    const files = withoutSkipped(
      new Map([...given].map(([path, content]) => [path.slice(top.length + 1), content])),
    );
    const record = files.get(RECORD_FILE);
    const own = asArrived(files, record && readRecord(record, top));
    if (modulesIn(own).length > 0) return { kind: "project", name: top, files: own };
  }
  const placed = (path: string) =>
    path === baseName(path) && path.endsWith(".whl") ? `${WHEELS_FOLDER}/${path}` : path;
  const files = new Map(
    [...withPlainNames(withoutSkipped(given))].map(([path, content]) => [placed(path), content]),
  );
  if (files.size === 0)
    throw new ProjectError("There is nothing to add: hidden folders and build products are left out.");
  const wheels = findWheels(files);
  // So that a damaged wheel does not take the place of a sound one.
  for (const [path, content] of files) if (wheels.includes(path)) packageEntries(content, baseName(path));
  return { kind: "files", files };
}
