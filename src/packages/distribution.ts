import type { Sdk } from "../base/host.ts";
import { decodeText } from "../base/text.ts";
import { canonicalName } from "../project/package-names.ts";
import { checkDigest } from "./downloads.ts";
import { labelOf, type Package, type PackageSources } from "./package.ts";

interface LockEntry {
  name: string;
  version: string;
  file_name: string;
  sha256: string;
  imports: string[];
  depends: string[];
  install_dir: string;
}

/** Where Pyodide publishes the packages that it builds. */
export const defaultDistribution = (pyodideVersion: string): string =>
  `https://cdn.jsdelivr.net/pyodide/v${pyodideVersion}/full/`;

/** The packages in the pinned Pyodide's lock file. Wherever their files come from, they must match its hashes. */
export async function distributedPackages(
  sdk: Sdk,
  from: PackageSources["distribution"],
): Promise<Package[]> {
  const lock: { packages: Record<string, LockEntry> } = JSON.parse(
    decodeText(await sdk.read("pyodide-lock.json")),
  );
  const place = from ?? defaultDistribution(sdk.manifest.versions.Pyodide ?? "");
  return Object.values(lock.packages).map(({ version, file_name: fileName, sha256, ...entry }) => {
    const name = canonicalName(entry.name);
    return {
      name,
      version,
      source: "distribution",
      fileName,
      imports: entry.imports,
      requires: entry.depends,
      isLibrary: entry.install_dir === "dynlib",
      isRemote: typeof place === "string",
      async read(downloads) {
        if (typeof place === "string") {
          return downloads.file(
            `${place.replace(/\/+$/, "")}/${fileName}`,
            labelOf({ name, version }),
            sha256,
          );
        }
        const bytes = await place(fileName);
        checkDigest(bytes, sha256, `${fileName} in the copy of Pyodide's distribution`);
        return bytes;
      },
    };
  });
}
