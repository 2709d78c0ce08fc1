import { rmSync } from "node:fs";
import { join } from "node:path";
import { filesFromTexts } from "../../base/text.ts";
import type { PipExtras } from "../backend/environment.ts";
import { writeTree } from "../files/trees.ts";
import type { Requirements } from "./requirements.ts";

const CONSTRAINTS = "constraints.txt";

/**
 * A dependency, such as a plugin for the library, may require the project itself, and pip would then fetch a package of
 * that name. This shows pip each own package as installed, and holds it to a local version, which no index has.
 */
export function writeStandIns(folder: string, own: Requirements["own"]): PipExtras {
  const versions = new Map(own.map(({ name, version }) => [name, `${version.split("+")[0]}+bindlab`]));
  const files = { [CONSTRAINTS]: [...versions].map(([name, version]) => `${name}==${version}\n`).join("") };
  const metadata = [...versions].map(([name, version]) => [
    `${name.replaceAll("-", "_")}-${version}.dist-info/METADATA`,
    `Metadata-Version: 2.1\nName: ${name}\nVersion: ${version}\n`,
  ]);
  rmSync(folder, { recursive: true, force: true });
  writeTree(folder, filesFromTexts({ ...files, ...Object.fromEntries(metadata) }));
  return { options: [`--constraint=${join(folder, CONSTRAINTS)}`], variables: { PYTHONPATH: folder } };
}
