import { filesFromTexts } from "../../base/text.ts";
import { writeZip } from "../../base/zip.ts";

interface WheelContents {
  /** By default, one module that is named as the package and holds its `VERSION`. */
  files?: Record<string, string | Uint8Array>;
  requires?: string[];
  /** More lines of METADATA. */
  metadata?: string[];
  tag?: string;
}

/** A small, real wheel, as its file name and its bytes. */
export function makeWheel(
  name: string,
  version: string,
  { files, requires = [], metadata = [], tag = "py3-none-any" }: WheelContents = {},
): [string, Uint8Array] {
  const stem = name.replace(/[-.]/g, "_");
  const info = `${stem}-${version}.dist-info`;
  const fields = [
    "Metadata-Version: 2.1",
    `Name: ${name}`,
    `Version: ${version}`,
    ...requires.map((requirement) => `Requires-Dist: ${requirement}`),
    ...metadata,
  ];
  const entries = Object.entries({
    ...(files ?? { [`${stem}.py`]: `VERSION = "${version}"\n` }),
    [`${info}/METADATA`]: `${fields.join("\n")}\n\nRequires-Dist: only-in-the-description\n`,
    [`${info}/RECORD`]: "",
    [`${info}/WHEEL`]: `Wheel-Version: 1.0\nTag: ${tag}\n`,
  }).flatMap(([path, content]) =>
    typeof content === "string" ? [...filesFromTexts({ [path]: content })] : [[path, content] as const],
  );
  return [`${stem}-${version}-${tag}.whl`, writeZip(entries)];
}
