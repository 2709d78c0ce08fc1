/** Versions and their specifiers, as PEP 440 defines them. */

interface Version {
  epoch: number;
  release: number[];
  /** The phase, from 0 for alpha, and its number. */
  pre?: [number, number];
  post?: number;
  dev?: number;
  local?: string[];
}

export interface Specifier {
  operator: string;
  version: string;
}

const VERSION = new RegExp(
  [
    /^v?(?:(?<epoch>\d+)!)?(?<release>\d+(?:\.\d+)*)/,
    /(?:[-_.]?(?<phase>alpha|a|beta|b|preview|pre|c|rc)[-_.]?(?<pre>\d*))?/,
    /(?:(?:-(?=\d)|[-_.]?(?:post|rev|r)[-_.]?)(?<post>\d*))?/,
    /(?:[-_.]?dev[-_.]?(?<dev>\d*))?(?:\+(?<local>[a-z\d]+(?:[-_.][a-z\d]+)*))?$/,
  ]
    .map(({ source }) => source)
    .join(""),
);

function parse(text: string): Version | undefined {
  const { epoch = 0, release, phase, pre, post, dev, local } = VERSION.exec(text.toLowerCase())?.groups ?? {};
  if (!release) return undefined;
  return {
    epoch: Number(epoch),
    release: release.split(".").map(Number),
    pre: phase ? [phase.startsWith("a") ? 0 : phase.startsWith("b") ? 1 : 2, Number(pre)] : undefined,
    post: post === undefined ? undefined : Number(post),
    dev: dev === undefined ? undefined : Number(dev),
    local: local?.split(/[-_.]/),
  };
}

function compareLists(a: number[], b: number[]): number {
  for (let at = 0; at < Math.max(a.length, b.length); at++) {
    const [left = 0, right = 0] = [a[at], b[at]];
    if (left !== right) return left < right ? -1 : 1;
  }
  return 0;
}

function suffixOrder({ pre, post, dev }: Version): number[] {
  const withoutPre = dev !== undefined && post === undefined ? -1 : Infinity;
  return [...(pre ?? [withoutPre, 0]), post ?? -1, dev ?? Infinity];
}

const compareReleases = (a: Version, b: Version): number =>
  compareLists([a.epoch, ...a.release], [b.epoch, ...b.release]);

/** Leaves local labels out. */
const compare = (a: Version, b: Version): number =>
  compareReleases(a, b) || compareLists(suffixOrder(a), suffixOrder(b));

const isPre = ({ pre, dev }: Version): boolean => pre !== undefined || dev !== undefined;

const startsWith = (version: Version, epoch: number, release: number[]): boolean =>
  version.epoch === epoch && release.every((part, at) => part === (version.release[at] ?? 0));

function equals(version: Version, wanted: Version, isPrefix: boolean): boolean {
  if (isPrefix) return startsWith(version, wanted.epoch, wanted.release);
  return compare(version, wanted) === 0 && (!wanted.local || `${wanted.local}` === `${version.local}`);
}

function meets(text: string, { operator, version: spelled }: Specifier): boolean {
  if (operator === "===") return text.toLowerCase() === spelled.toLowerCase();
  const [version, wanted] = [parse(text), parse(spelled.replace(/\.\*$/, ""))];
  if (!version || !wanted) return false;
  const order = compare(version, wanted);
  switch (operator) {
    case "==":
    case "!=":
      return equals(version, wanted, spelled.endsWith("*")) === (operator === "==");
    case "~=":
      return order >= 0 && startsWith(version, wanted.epoch, wanted.release.slice(0, -1));
    // Neither `<2` means 2.0rc1, nor `>2` 2.0.post1.
    case "<":
      return isPre(wanted) ? order < 0 : compare(version, { ...wanted, dev: 0 }) < 0;
    case ">":
      return wanted.post !== undefined || wanted.dev !== undefined
        ? order > 0
        : compare(
            { ...version, post: undefined, dev: version.post === undefined ? version.dev : undefined },
            wanted,
          ) > 0;
    default:
      return operator === "<=" ? order <= 0 : order >= 0;
  }
}

/** Gives nothing if the text is not a list such as `>=1.2, <2`. */
export function parseSpecifiers(text: string): Specifier[] | undefined {
  const clauses = text.split(",").filter((clause) => clause.trim());
  const specifiers = clauses.flatMap((clause) => {
    const [, operator, version = ""] = /^\s*(===|[=!~<>]=|[<>])\s*(\S+)\s*$/.exec(clause) ?? [];
    return operator && (operator === "===" || parse(version.replace(/\.\*$/, "")))
      ? { operator, version }
      : [];
  });
  return specifiers.length === clauses.length ? specifiers : undefined;
}

export const specifierText = (specifiers: Specifier[]): string =>
  specifiers.map(({ operator, version }) => operator + version).join(",");

export const satisfies = (version: string, specifiers: Specifier[]): boolean =>
  specifiers.every((specifier) => meets(version, specifier));

/** Sorts the newest first, and pre-releases after all the rest. */
export function byPreference(a: string, b: string): number {
  const [left, right] = [parse(a), parse(b)];
  if (!left || !right) return Number(!left) - Number(!right);
  return Number(isPre(left)) - Number(isPre(right)) || compare(right, left);
}

/** Sorts the oldest first. */
export function compareVersions(a: string, b: string): number {
  const [left, right] = [parse(a), parse(b)];
  return left && right ? compare(left, right) : 0;
}

export function isPreRelease(text: string): boolean {
  const version = parse(text);
  return !!version && isPre(version);
}
