/** The files that the inspected processes have loaded, with their packages and their debug information. */

import { baseName } from "../../../base/files.ts";
import { decodeText } from "../../../base/text.ts";
import { type Binary, LIBRARY_FILE, type Library, type LibraryName } from "../../snapshot/libraries.ts";
import type { DebugFile } from "../debug-info/debug-file.ts";
import { readUnits } from "../debug-info/dwarf-units.ts";
import { ElfFile, type ReadPart } from "./elf-file.ts";
import { libraryIn } from "./libraries.ts";

export type InstalledPackage = Omit<Binary, "file">;

/** What the capture needs of the machine. */
export interface Disk {
  /** Nothing if the file cannot be read. */
  open(path: string): ReadPart | undefined;
  /** The installed package that a file belongs to. */
  packageOf(path: string): InstalledPackage | undefined;
  /** How a report names one of the user's files. */
  nameOf(path: string): string;
}

const SYSTEM_SOURCE =
  /^\/usr\/(include|lib)\/|\/include\/(c\+\+|python3[\d.]*|eigen3)\/|\/lib\/(gcc|clang)\/|\/<[\w-]+>$/;
const SYSTEM_DEBUG_FOLDER = "/usr/lib/debug";

export const isUsersSource = (path: string): boolean => !SYSTEM_SOURCE.test(path) && !LIBRARY_FILE.test(path);

export class InstalledFile {
  private found: {
    binary?: Binary;
    elf?: ElfFile;
    withDwarf?: ElfFile | null;
    isSanitized?: boolean;
    library?: LibraryName | null;
  } = {};

  constructor(
    private readonly disk: Disk,
    readonly path: string,
  ) {}

  get binary(): Binary {
    this.found.binary ??= {
      file: baseName(this.path),
      package: undefined,
      ...this.disk.packageOf(this.path),
    };
    return this.found.binary;
  }

  private open(path: string): ElfFile {
    return new ElfFile(this.disk.open(path) ?? (() => new Uint8Array()));
  }

  private get elf(): ElfFile {
    this.found.elf ??= this.open(this.path);
    return this.found.elf;
  }

  /** Where GDB looks too, and beside the file under the file's own name. */
  private *candidates(): Generator<ElfFile> {
    const { path, elf } = this;
    yield elf;
    const { buildId, debugLink } = elf;
    const folder = path.slice(0, path.lastIndexOf("/"));
    const linked = [folder, `${folder}/.debug`, SYSTEM_DEBUG_FOLDER + folder].map(
      (each) => `${each}/${debugLink}`,
    );
    const byId = `${SYSTEM_DEBUG_FOLDER}/.build-id/${buildId.slice(0, 2)}/${buildId.slice(2)}.debug`;
    for (const other of [...(debugLink ? linked : []), `${path}.debug`, byId]) {
      const candidate = this.open(other);
      // The debug information of another build would give wrong members and lines.
      if (candidate.buildId === buildId) yield candidate;
    }
  }

  private debugFileOf(elf: ElfFile): DebugFile {
    return {
      section: (name) => elf.section(`.debug_${name}`),
      nameOfSource: (path) => (isUsersSource(path) ? this.disk.nameOf(path) : undefined),
    };
  }

  private get withDwarf(): ElfFile | null {
    if (this.found.withDwarf !== undefined) return this.found.withDwarf;
    this.found.withDwarf = null;
    for (const candidate of this.candidates()) {
      // A stripped module often keeps the few units of the compiler's own start-up code.
      const { units } = readUnits(this.debugFileOf(candidate));
      if (!units.some(({ files }) => files.some((file) => /\.(cpp|cc|cxx|C|cu)$/.test(file)))) continue;
      this.found.withDwarf = candidate;
      break;
    }
    return this.found.withDwarf;
  }

  /** Nothing if there is no debug information that can be read. */
  get debugFile(): DebugFile | undefined {
    return this.withDwarf ? this.debugFileOf(this.withDwarf) : undefined;
  }

  /** Whether the file was built with AddressSanitizer. */
  get isSanitized(): boolean {
    this.found.isSanitized ??= decodeText(this.elf.section(".dynstr")).includes("\0__asan_init\0");
    return this.found.isSanitized;
  }

  /** A module that was built for the inspector is the project's own, so findings do not name its file. */
  get installedBinary(): Library["binary"] {
    return this.isSanitized ? undefined : { ...this.binary, isStripped: !this.debugFile };
  }

  /** The binding library that is compiled into the file. This is known even where no call was recorded. */
  get library(): LibraryName | undefined {
    if (this.found.library === undefined) this.found.library = libraryIn(this.elf) ?? null;
    return this.found.library ?? undefined;
  }

  /** A mangled name, by an offset from the file's base. */
  functionAt(offset: number): string | undefined {
    return (this.found.withDwarf ?? this.elf).functionAt(offset);
  }
}

export class Installation {
  private readonly files = new Map<string, InstalledFile>();

  constructor(readonly disk: Disk) {}

  fileAt(path: string): InstalledFile {
    const file = this.files.get(path) ?? new InstalledFile(this.disk, path);
    this.files.set(path, file);
    return file;
  }
}
