/** Makes a project of a folder or a zip that arrives, which may be an export or a library that pins its release. */

import { parse } from "smol-toml";
import * as v from "valibot";
import type { Files } from "../base/files.ts";
import { readText } from "../base/text.ts";
import { withRecorded } from "../project/pins.ts";
import { withPlainNames } from "../project/plain-names.ts";
import { LIBRARIES, type Library, type Pins } from "../project/releases.ts";
import { type ExportRecord, withoutGenerated } from "./export-record.ts";

const schema = v.object({ "build-system": v.object({ requires: v.array(v.string()) }) });

/** What `pyproject.toml` requires of a library. A file that cannot be read requires nothing. */
export function buildRequirementsIn(files: Files, library: Library): string[] {
  try {
    const { requires } = v.parse(schema, parse(readText(files, "pyproject.toml") ?? ""))["build-system"];
    return requires.filter((text) => /[\w.-]+/.exec(text)?.[0].toLowerCase() === library);
  } catch {
    return [];
  }
}

function exactPinsIn(files: Files): Pins {
  const pins = LIBRARIES.flatMap((library) => {
    const [, version] = /^[^;]*==\s*([\w.]+)\s*$/.exec(buildRequirementsIn(files, library)[0] ?? "") ?? [];
    return version ? [[library, version]] : [];
  });
  return Object.fromEntries(pins);
}

export function asArrived(files: Files, record: ExportRecord | undefined): Files {
  if (!record) return withRecorded(withPlainNames(files), exactPinsIn(files));
  // An export's names are the workspace's own. One that recorded no releases opens as it always has.
  const own = withoutGenerated(files, record);
  return record.releases ? withRecorded(own, { ...record.releases, ...exactPinsIn(files) }) : own;
}
