/** Finds the modules that a run has twice, of which an import silently takes one. */

import { baseName, type Files, folderOf, foldersOf, sameBytes } from "../base/files.ts";
import { decodeText } from "../base/text.ts";
import { packageEntries } from "../base/zip.ts";
import { INSTALLED_MARK } from "../project/file-roles.ts";
import { canonicalName } from "../project/package-names.ts";
import { EXTENSION_SUFFIX } from "../project/platform.ts";
import type { Project } from "../project/project.ts";
import { importRoots, packageFolderOf } from "../project/python-layout.ts";
import { importablePath, WHEELS_FOLDER } from "../project/wheels.ts";
import { type Own, replacedWheel } from "./own-packages.ts";
import type { Entry } from "./project-imports.ts";
import { moduleStemOf, namedBy } from "./wheel-info.ts";

/** In the order in which Python looks for them within one folder. */
const KINDS = ["package", "extension", "plain"] as const;

interface Module {
  kind: (typeof KINDS)[number];
  /** The file that the user knows it by: a source, or a wheel. */
  origin: string;
  read?(): Uint8Array;
}

/** A folder of the project, or a wheel. Names have slashes for dots. */
interface Provider {
  modules: Map<string, Module>;
  /** All the folders that hold its modules. */
  folders: Set<string>;
  /** Its files are unpacked into site-packages, over those of the wheels before it. */
  isInstalled: boolean;
  /** The name of its package, if it is a wheel that was not built from the project. */
  distribution?: string;
}

// Some wheels install these by accident, and nobody imports them from there.
const STRAY = { package: /^(tests?|examples?|docs?|benchmarks?)$/, plain: /^(main|setup|conftest|noxfile)$/ };
const DECLARES_NAMESPACE = /^[^#\n]*\b(extend_path|declare_namespace)\(/m;
const MOST_NAMED = 5;

type File = Omit<Module, "kind"> & { path: string };

function providerOf(files: File[], facts: Pick<Provider, "isInstalled" | "distribution">): Provider {
  const modules = new Map<string, Module>();
  for (const { path, ...file } of files) {
    const stem = moduleStemOf(path);
    if (!stem) continue;
    const kind = baseName(stem) === "__init__" ? "package" : path.endsWith(".so") ? "extension" : "plain";
    const name = kind === "package" ? folderOf(stem) : stem;
    const rival = modules.get(name);
    if (!rival || KINDS.indexOf(kind) < KINDS.indexOf(rival.kind)) modules.set(name, { ...file, kind });
  }
  return { modules, folders: new Set([...modules.keys()].flatMap(foldersOf)), ...facts };
}

function wheelProvider(origin: string, bytes: Uint8Array): Provider {
  const files = packageEntries(bytes, origin).map(({ path, read }) => ({
    path: importablePath(path),
    origin,
    read,
  }));
  return providerOf(files, { isInstalled: true, distribution: namedBy(origin).name });
}

/** An extension in a package is imported from the project's folder, and any other from site-packages. */
const extensionsOf = ({ files, modules }: Project, isInPackage: boolean): File[] =>
  modules.flatMap((module) => {
    const folder = packageFolderOf(files, module);
    return !!folder === isInPackage
      ? { path: `${folder && `${folder}/`}${module.name}.so`, origin: module.source }
      : [];
  });

/** In the order of `sys.path`. */
function folderProviders(project: Project, entry: Entry): Provider[] {
  // A library's tests stay beside its wheel on purpose, and an extension for another platform is never imported.
  const isRival = (path: string) =>
    !foldersOf(path).some((folder) => project.files.has(`${folder}/${INSTALLED_MARK}`)) &&
    (path.endsWith(".py") || path.endsWith(EXTENSION_SUFFIX));
  const written = [...project.files].flatMap(([path, bytes]) =>
    isRival(path) ? { path, origin: path, read: () => bytes } : [],
  );
  const files = [...written, ...extensionsOf(project, true)];
  const roots = importRoots(project.files);
  const scriptFolder = "script" in entry ? folderOf(entry.script) : "";
  return (roots.includes(scriptFolder) ? roots : [scriptFolder, ...roots]).map((root) => {
    const prefix = root && `${root}/`;
    const inside = files.flatMap((file) =>
      file.path.startsWith(prefix) ? { ...file, path: file.path.slice(prefix.length) } : [],
    );
    return providerOf(inside, { isInstalled: false });
  });
}

/** An `__init__.py` that only joins the portions of a namespace package gives no module of its own. */
function moduleIn({ modules }: Provider, name: string): Module | undefined {
  const module = modules.get(name);
  const init = module?.kind === "package" && module.read?.();
  return init && DECLARES_NAMESPACE.test(decodeText(init)) ? undefined : module;
}

function isStray({ modules, distribution }: Provider, name: string): boolean {
  const [top = ""] = name.split("/");
  const kind = modules.get(top)?.kind ?? "package";
  if (distribution === undefined || distribution === canonicalName(top) || kind === "extension") return false;
  const givesMore = [...modules.keys()].some((other) => other.split("/")[0] !== top);
  return givesMore && STRAY[kind].test(top);
}

/** The file that gives a module or a folder of them, with the sources of the extensions in it. */
function originOf({ modules }: Provider, name: string): string {
  const inside = [...modules].flatMap(([other, module]) => (other.startsWith(`${name}/`) ? module : []));
  const all = [
    modules.get(name) ?? inside[0] ?? [],
    inside.filter(({ kind }) => kind === "extension"),
  ].flat();
  const [origin = "", ...sources] = new Set(all.map((module) => module.origin));
  return sources.length > 0 ? `${origin} (with ${sources.join(", ")})` : origin;
}

/** Which of two that both have `name` an import takes it from, or nothing if it can reach both. */
function winnerOf(first: Provider, second: Provider, name: string): Provider | undefined {
  const [ours, theirs] = [moduleIn(first, name), moduleIn(second, name)];
  if (first.isInstalled) {
    // Two wheels share a package's folder, so there only a file can hide or replace something.
    if (!ours || !theirs) {
      const only = ours ?? theirs;
      return only && only.kind !== "package" ? (ours ? first : second) : undefined;
    }
    const isShared = ours.kind === "package" && theirs.kind === "package";
    if (isShared && sameBytes(ours.read?.(), theirs.read?.())) return undefined;
    return KINDS.indexOf(ours.kind) < KINDS.indexOf(theirs.kind) ? first : second;
  }
  if (!ours) return undefined;
  // A folder without `__init__.py` is passed over for a package of its name, wherever that is.
  const isPassedOver = foldersOf(name).some(
    (folder) => !first.modules.has(folder) && moduleIn(second, folder),
  );
  if (!isPassedOver) return first;
  return theirs && second;
}

interface Clash {
  name: string;
  winner: string;
  loser: string;
}

/** Only the outermost, since a package that is hidden takes its modules with it. */
function clashesBetween(first: Provider, second: Provider): Clash[] {
  const shared = [...new Set([...first.modules.keys(), ...first.folders])]
    .filter((name) => second.modules.has(name) || second.folders.has(name))
    .sort();
  const clashes = new Map<string, Clash>();
  for (const name of shared) {
    if (foldersOf(name).some((folder) => clashes.has(folder))) continue;
    const winning = winnerOf(first, second, name);
    if (!winning || isStray(first, name) || isStray(second, name)) continue;
    const [winner, loser] = [originOf(winning, name), originOf(winning === first ? second : first, name)];
    clashes.set(name, { name: name.replaceAll("/", "."), winner, loser });
  }
  return [...clashes.values()];
}

function listed(names: string[]): string {
  const more = names.length - MOST_NAMED;
  const shown = [
    ...names.slice(0, MOST_NAMED).map((name) => `"${name}"`),
    ...(more > 0 ? [`${more} more`] : []),
  ];
  return `the module${names.length > 1 ? "s" : ""} ${new Intl.ListFormat("en-GB").format(shown)}`;
}

function describe(clashes: Clash[]): string[] {
  const messages = clashes.map(({ winner, loser }) => {
    const names = clashes
      .filter((each) => each.winner === winner && each.loser === loser)
      .map(({ name }) => name);
    return `${winner} and ${loser} both give ${listed(names)}. The run uses ${winner}. Rename or remove one of them.`;
  });
  return [...new Set(messages)];
}

/** The wheel is left out whole, so this also holds where the two have no module in common. */
function describeReplaced(project: Project, path: string, clashes: Clash[]): string {
  const sourcesOf = (origins: string[]) => [...new Set(origins)].join(", ");
  const built = sourcesOf(project.modules.map(({ source }) => source));
  const reason = `is not installed, because the package that is built from ${built} has the same name`;
  const names = [...new Set(clashes.map(({ name }) => name))];
  if (names.length === 0) return `${path} ${reason}. Remove it, or set another "name" in bindlab.toml.`;
  const sources = sourcesOf(clashes.map(({ winner, loser }) => (winner === path ? loser : winner)));
  return `${sources} and ${path} both give ${listed(names)}. The run uses ${sources}, and does not install the wheel. Rename or remove one of them.`;
}

/** A warning for each pair. `installed` has the run's wheels by file name, in the order in which they are unpacked. */
export function moduleClashes(own: Own, installed: Files, entry: Entry): string[] {
  const { project, built } = own;
  const isBuilt = (bytes: Uint8Array) => project.modules.length > 0 && bytes === built?.bytes;
  const replaced = [replacedWheel(own) ?? []]
    .flat()
    .filter(
      (path) => project.modules.length > 0 && installed.get(baseName(path)) !== project.files.get(path),
    );
  if ([...installed.values()].every(isBuilt) && replaced.length === 0) return [];

  const folders = folderProviders(project, entry);
  const extensions = providerOf(extensionsOf(project, false), { isInstalled: true });
  const wheels = [...installed].map(([name, bytes]) => {
    const path = `${WHEELS_FOLDER}/${name}`;
    return isBuilt(bytes) ? extensions : wheelProvider(project.wheels.includes(path) ? path : name, bytes);
  });
  const clashes = wheels.flatMap((wheel, at) =>
    [...(wheel === extensions ? [] : folders), ...wheels.slice(0, at)].flatMap((earlier) =>
      clashesBetween(earlier, wheel),
    ),
  );
  const leftOut = replaced.map((path) => {
    const wheel = wheelProvider(path, project.files.get(path) ?? new Uint8Array());
    return describeReplaced(
      project,
      path,
      [...folders, extensions].flatMap((each) => clashesBetween(each, wheel)),
    );
  });
  return [...leftOut, ...describe(clashes)];
}
