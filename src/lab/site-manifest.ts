/** A site as data: the command line writes this into each page, which needs nothing else to find its files. */

import type { SdkManifest, SdkPart } from "../base/host.ts";
import type { Packing } from "../base/packing.ts";
import type { PackageInfo } from "../packages/package.ts";
import type { Library } from "../project/releases.ts";
import type { GoodBuild, Module } from "../toolchain/build.ts";

export const SITE_WORKERS = ["compiler", "interpreter", "relay"] as const;

/** A download. Its path holds its digest, so two deployments never give one path two meanings. */
export interface Asset {
  path: string;
  /** Digest and size of the file as served. */
  digest: string;
  size: number;
  /** Static hosts may compress nothing, so we do. */
  packing?: Packing;
}

export interface Prebuilt extends Omit<GoodBuild, "modules" | "sources"> {
  /** The lesson's wheel. For a library, and for the inspector, it is a zip of the modules and any sources that they name. */
  wheel: Asset;
  /** Each with its path in that. */
  modules: (Omit<Module, "bytes"> & { path: string })[];
  hasSources: boolean;
  /** The stubs in the wheel that were generated, not written. */
  stubs: string[];
  /** The same for the inspector, or where `bindlab serve` answers with that once it has built it. */
  inspectable?: Prebuilt | { buildPath: string };
}

/** The folder of that zip which holds a library's sources. No package can have this name. */
export const PREBUILT_SOURCES = "library sources/";

export interface Lesson {
  name: string;
  chapter?: string;
  title: string;
  summary: string;
  /** A zip of the project, without its library's wheel. */
  files: Asset;
  /** The wheel of the library that it shows, with its path in the project. A library's examples share one download. */
  library?: { path: string; wheel: Asset };
  prebuilt?: Prebuilt;
  /** In its place, where `bindlab serve` answers with one once it has built the lesson. */
  buildPath?: string;
}

/** Each lesson's text and code, by path. */
export type SearchIndex = { name: string; texts: [path: string, text: string][] }[];

export type BundledPackage = PackageInfo & { asset: Asset };

export interface SitePackages {
  bundled: BundledPackage[];
  /** Where the others come from, if not from the usual addresses. */
  distribution?: string;
  index?: string;
}

/** A zip of a release's headers, compiled library, probe and stubgen, or where `bindlab serve` answers with one. */
export type SiteRelease = { library: Library; version: string } & (
  | { asset: Asset }
  // At `obstaclesPath` it answers with the `Obstacles` to all of the library's releases.
  | { buildPath: string; obstaclesPath: string }
);

/** The folder that `bindlab serve --watch` follows. */
export interface WatchedFolder {
  /** The names of the lessons that it gives. */
  lessons: string[];
  /** Tells this state of the folder from any other. */
  revision: string;
  /** Where the server answers with the latest revision. */
  revisionPath: string;
}

export interface SiteManifest {
  sdk: SdkManifest;
  parts: Record<SdkPart, Asset>;
  workers: Record<(typeof SITE_WORKERS)[number], Asset>;
  lessons: Lesson[];
  /** A `SearchIndex`. */
  search: Asset;
  packages: SitePackages;
  /** Besides the built-in ones. */
  releases: SiteRelease[];
  /** The first lesson is a folder that `bindlab serve` was given, so the page opens on it. */
  servesFolder: boolean;
  watched?: WatchedFolder;
}

export const MANIFEST_ELEMENT = "bindlab-site";

/**
 * A sandboxed frame may fetch nothing from a host that sends no CORS headers, but it may load scripts. So each
 * asset is also served as scripts that call this global with a piece in base64.
 */
export const PIECE_CALLBACK = "bindlabPiece";
export const PIECE_SIZE = 6_000_000;

export const piecePathsOf = ({ path, size }: Asset): string[] =>
  Array.from({ length: Math.max(1, Math.ceil(size / PIECE_SIZE)) }, (_, index) => `${path}.${index}.js`);
