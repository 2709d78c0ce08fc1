import type { Downloads } from "./downloads.ts";

/** Where a package can come from, most preferred first, with what messages call each. */
export const SOURCES = {
  wheels: "wheels/",
  bindlab: "bindlab",
  folder: "the package folder",
  distribution: "Pyodide's distribution",
  built: "the cache, built from its sdist",
  index: "the package index",
} as const;

/** One version of a package, as plain data. */
export interface PackageInfo {
  /** In canonical form. */
  name: string;
  version: string;
  source: keyof typeof SOURCES;
  fileName: string;
  /** Its modules and regular packages. Those within a namespace package have dotted names. */
  imports: string[];
  requires: string[];
  requiresPython?: string;
  /** A zip of shared libraries, where the others are wheels. */
  isLibrary?: boolean;
}

export interface Package extends PackageInfo {
  /** Whether `read` may need the network. */
  isRemote?: boolean;
  read(downloads: Downloads): Promise<Uint8Array>;
}

interface SdistFinder {
  linkTo(
    name: string,
    specifiers: string,
    wanted: "sdist",
  ): Promise<{ fileName: string; url: string; sha256: string | null } | undefined>;
}

/** What a host that can build an sdist adds. */
export interface SdistBuilder {
  /** Ends the message about a package that has no wheel. */
  advice: string;
  /** The versions that have been built already. */
  built(name: string): Promise<Package[]>;
  build(
    name: string,
    specifiers: string,
    from: { index: SdistFinder; downloads: Downloads },
  ): Promise<Package | undefined>;
}

/** What a host has beyond a project's own wheels. */
export interface PackageSources {
  /** Those of the package folder, or those that a site has bundled. */
  local(): Promise<Package[]>;
  /** The URL of Pyodide's distribution, or a reader of a copy on disk. By default, Pyodide's own address. */
  distribution?: string | ((fileName: string) => Promise<Uint8Array>);
  /** By default, micropip's. */
  index?: string;
  sdists?: SdistBuilder;
  /** What this host's user can do about a package that cannot be downloaded. */
  advice: string;
}

export const labelOf = ({ name, version }: Pick<PackageInfo, "name" | "version">): string =>
  `${name} ${version}`;

export const provides = ({ imports }: PackageInfo, module: string): boolean =>
  imports.some((name) => `${module}.`.startsWith(`${name}.`));
