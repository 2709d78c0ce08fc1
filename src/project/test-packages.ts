/** What a project says that its tests need. */

import { split } from "shlex";
import { baseName, type Files, folderOf } from "../base/files.ts";
import { messageOf } from "../base/problem.ts";
import { readText } from "../base/text.ts";
import { type BuildTarget, cibuildwheelValues, PYODIDE_TARGET } from "./cibuildwheel.ts";
import { declaredPackage } from "./declared-package.ts";
import { canonicalName, nameRequiredBy } from "./package-names.ts";
import { type PipArgument, pipInstallsIn, readPipArguments, readRequirementFile } from "./pip-arguments.ts";
import { listOf, readPyproject, type Table, tableOf, textsOf } from "./pyproject-tables.ts";
import { pathOf } from "./shell-commands.ts";
import { isUsableWheel } from "./wheels.ts";

export interface TestNeeds {
  /** Requirements that pytest is given, as far as they can be met. */
  packages: string[];
  /** The project's files that pip would have found, and that come before any index. */
  wheels: string[];
  /** What is not done as pip would do it. */
  warnings: string[];
}

const TEST_GROUPS = ["test", "tests", "testing"];

const NAMED = /^[a-z\d][\w.-]*\s*(\[[^\]]*\])?\s*($|[<>=!~(;@])/i;
const INDEX_OPTION = /(index|pypi)-url$/;
const ARCHIVE = /\.(whl|zip|tar|tgz|tbz|txz|tar\.(gz|bz2|xz))$/i;

function fromGroups(pyproject: Table, wanted: string[]): string[] {
  const groups = Object.entries(tableOf(pyproject["dependency-groups"]));
  const names = new Set(wanted.map(canonicalName));
  const found: string[] = [];
  // A Set's iterator also visits what is added on the way.
  for (const name of names) {
    const [, entries] = groups.find(([each]) => canonicalName(each) === name) ?? [];
    found.push(...textsOf(entries));
    for (const entry of listOf(entries)) {
      const included = tableOf(entry)["include-group"];
      if (typeof included === "string") names.add(canonicalName(included));
    }
  }
  return found;
}

const nameOfWheel = (path: string): string => canonicalName(baseName(path).split("-")[0] ?? "");

/** What one `pip install` asks for. */
class PipInstall {
  private readonly needs: TestNeeds = { packages: [], wheels: [], warnings: [] };
  private readonly readFiles = new Set<string>();
  private hasIndex = true;

  constructor(
    private readonly files: Files,
    private readonly ownName: string,
  ) {}

  read(words: string[]): TestNeeds {
    for (const argument of readPipArguments(words)) this.take(argument, "");
    const { packages, wheels, warnings } = this.needs;
    const local = [this.ownName, ...wheels.map(nameOfWheel)];
    const isAllowed = (requirement: string) => this.hasIndex || local.includes(nameRequiredBy(requirement));
    for (const requirement of packages.filter((each) => !isAllowed(each)))
      this.leaveOut(requirement, "--no-index is given and the project has no wheel of it");
    return { packages: packages.filter(isAllowed), wheels, warnings };
  }

  private leaveOut(what: string, reason: string): void {
    this.needs.warnings.push(`going on without the test dependency ${what}, because ${reason}`);
  }

  /** `folder` is that of the requirement file which has the argument. */
  private take({ option, value }: PipArgument, folder: string): void {
    if (option === undefined) this.takeRequirement(value);
    else if (option === "editable") this.takePath(value);
    else if (option === "requirement") this.takeFile(value, folder);
    else if (option === "group") this.takeGroup(value);
    else if (option === "no-index") this.hasIndex = false;
    else if (option === "find-links") this.takeLinks(value, folder);
    else if (INDEX_OPTION.test(option)) this.passOver(option);
  }

  /** The value is not shown, because a URL may hold a login. */
  private passOver(option: string): void {
    this.needs.warnings.push(
      `ignoring --${option} among the test dependencies, which come from the usual sources`,
    );
  }

  private takeRequirement(text: string): void {
    const [start = ""] = text.split(/[;[@]/, 1);
    if (NAMED.test(text) && !ARCHIVE.test(start.trim())) this.needs.packages.push(text);
    else if (text) this.takePath(text);
  }

  private takePath(text: string): void {
    const [, given = "", rest = ""] = /^([^;[]*)(.*)$/s.exec(text) ?? [];
    const path = pathOf(given.trim());
    if (path === "") this.needs.packages.push(this.ownName + rest);
    else if (path !== undefined && this.files.has(path) && isUsableWheel(path)) {
      this.needs.wheels.push(path);
      this.needs.packages.push(
        `${nameOfWheel(path)}${rest.replace(/(?=;|$)/, `==${baseName(path).split("-")[1]}`)}`,
      );
    } else
      this.leaveOut(
        text.replace(/\/\/[^/]*@/, "//"),
        "it is neither a package's name nor a usable wheel in the project",
      );
  }

  private takeFile(given: string, folder: string): void {
    const path = pathOf(given, folder) ?? "";
    const text = readText(this.files, path);
    if (text === undefined)
      this.leaveOut(`-r ${given.replace(/\/\/[^/]*@/, "//")}`, "the project has no such file");
    else if (!this.readFiles.has(path)) {
      this.readFiles.add(path);
      for (const argument of readRequirementFile(text)) this.take(argument, folderOf(path));
    }
  }

  private takeGroup(value: string): void {
    const at = value.lastIndexOf(":");
    const path = at < 0 ? undefined : (pathOf(value.slice(0, at)) ?? "");
    const found = fromGroups(readPyproject(this.files, path), [value.slice(at + 1)]);
    if (found.length === 0)
      this.leaveOut(`--group ${value}`, "the project has no such group, or it is empty");
    this.needs.packages.push(...found);
  }

  private takeLinks(given: string, folder: string): void {
    const places = [pathOf(given, folder), pathOf(given)];
    const inside = [...this.files.keys()].filter((path) => places.includes(folderOf(path)));
    if (inside.length === 0) this.passOver("find-links");
    this.needs.wheels.push(...inside.filter(isUsableWheel));
  }
}

/** A command that names an index of its own may mean a package whose name is a stranger's on the usual one. */
const isFromUsualIndex = (words: string[]): boolean =>
  !readPipArguments(words).some(({ option }) => option && INDEX_OPTION.test(option));

export interface TestSubject {
  /** The name of the project's own wheel. */
  name: string;
  /** Whether a back end has built that wheel, whose metadata then has the extras wherever they were declared. */
  isLibrary: boolean;
  target?: BuildTarget;
}

/** The packages may include the project itself. */
export function testNeedsOf(
  files: Files,
  { name, isLibrary, target = PYODIDE_TARGET }: TestSubject,
): TestNeeds {
  const pyproject = readPyproject(files);
  const valuesOf = (key: string) => cibuildwheelValues(pyproject, key, target);
  const namesIn = (key: string) => [
    ...new Set([
      ...TEST_GROUPS,
      ...textsOf(valuesOf(key).flat()).flatMap((text) => text.match(/[\w.-]+/g) ?? []),
    ]),
  ];
  const extras = namesIn("test-extras");
  const all: TestNeeds[] = [
    {
      packages: [
        ...(isLibrary ? [`${name}[${extras}]`] : declaredPackage(files).addedBy(extras)),
        ...fromGroups(pyproject, namesIn("test-groups")),
      ],
      wheels: [],
      warnings: [],
    },
  ];
  const readInstalls = (key: string, installsIn: (values: unknown[]) => string[][]) => {
    try {
      all.push(...installsIn(valuesOf(key)).map((words) => new PipInstall(files, name).read(words)));
    } catch (error) {
      const warning = `ignoring cibuildwheel's ${key}, which cannot be read: ${messageOf(error)}`;
      all.push({ packages: [], wheels: [], warnings: [warning] });
    }
  };
  readInstalls("test-requires", (values) => [
    values.flatMap((value) => (typeof value === "string" ? split(value) : textsOf(value))),
  ]);
  for (const key of ["before-test", "test-command"])
    readInstalls(key, (values) =>
      textsOf(values.flat())
        .filter((line) => line.includes("pip"))
        .flatMap(pipInstallsIn)
        .filter(isFromUsualIndex),
    );
  const joined = (part: keyof TestNeeds) => [...new Set(all.flatMap((needs) => needs[part]))];
  return { packages: joined("packages"), wheels: joined("wheels"), warnings: joined("warnings") };
}
