import { deflateSync } from "fflate";
import { fromBase64, toBase64Url } from "../base/base64.ts";
import { digestOf } from "../base/digest.ts";
import { checkPaths, type Files, sortedByPath } from "../base/files.ts";
import { checkLimits, LIMITS, sizesOf, tally, tooBig } from "../base/limits.ts";
import { ProjectError } from "../base/problem.ts";
import { encodeText, readText } from "../base/text.ts";
import { concatenate, inflateUpTo } from "../base/unpack.ts";
import { releasesToRecord, withRecorded } from "../project/pins.ts";
import { pinsIn } from "../project/releases.ts";

const PREFIX = "project=";
const FORMAT = 1;
const CHECK_LENGTH = 8;
const LINE_FEED = 10;
/** Travels among the files, so that an earlier bindlab can open the link too. */
const RELEASES_FILE = ".bindlab-releases";
const LABEL = "The project in this link";
const AS_LINK = "As a link, the project";

const cutShort = (detail = "") =>
  new ProjectError(`This link was cut short${detail}. Ask for the whole link, or for the project as a zip.`);
const damaged = () => new ProjectError("This link is damaged: part of it was changed on the way.");

const checkOf = (data: string): string => digestOf(encodeText(data)).slice(0, CHECK_LENGTH);

function withReleasesFile(files: Files): Files {
  const pins = pinsIn(releasesToRecord(files));
  const text = pins.map((pin) => `${pin.join(" ")}\n`).join("");
  return pins.length === 0 ? files : new Map(files).set(RELEASES_FILE, encodeText(text));
}

function withoutReleasesFile(files: Files): Files {
  const lines = readText(files, RELEASES_FILE)?.split("\n") ?? [];
  const own = new Map([...files].filter(([path]) => path !== RELEASES_FILE));
  return withRecorded(own, Object.fromEntries(lines.map((line) => line.split(" "))));
}

/** Refuses what `fromFragment` would, so that the sender hears of it and not the receiver. */
export function toFragment(given: Files): string {
  const files = withReleasesFile(given);
  checkLimits(sizesOf(files), "link", AS_LINK);
  checkPaths(files.keys());
  const records = concatenate(
    sortedByPath(files).flatMap(([path, bytes]) => [encodeText(`${bytes.length} ${path}\n`), bytes]),
  );
  if (records.length > LIMITS.link.bytes) throw tooBig(AS_LINK, LIMITS.link.bytes, " unpacked");
  const data = toBase64Url(deflateSync(records, { level: 9 }));
  // The check goes last because it is hex: chat programs drop a final "-" or "_" from a link.
  return `${PREFIX}${FORMAT}.${data.length}.${data}${checkOf(data)}`;
}

/** Undoes percent-encoding, however often it was applied, and what mail and chat programs put within a link. */
const asWritten = (text: string): string =>
  text
    // The characters at which a line may break: the zero-width space and the soft hyphen.
    .replace(/%(?:25)*e2%(?:25)*80%(?:25)*8b|%(?:25)*c2%(?:25)*ad|[\u200b\u00ad]/gi, "")
    .replace(/%(?:25)*([\da-f]{2})/gi, (_, hex) => String.fromCharCode(Number.parseInt(hex, 16)))
    // Mail breaks lines and quotes them, and Markdown escapes an underscore.
    .replace(/\s[\s>]*|\\(?=[_.-])/g, "")
    .replace(/^#+/, "");

/** The stated length tells a cut from damage, and the link's end from whatever follows it. */
function checkedData(body: string): string {
  const [head, format] = /^(\d+)\./.exec(body) ?? [];
  if (Number(format) > FORMAT) {
    throw new ProjectError(
      `This link is from a newer version of bindlab: it has format ${format}, and this one reads format ${FORMAT}.`,
    );
  }
  if (/^(\d+(\.\d*)?)?\W*$/.test(body)) throw cutShort();
  const [, stated, rest = ""] = /^(\d+)\.(.*)/.exec(body.slice(head?.length)) ?? [];
  if (Number(format) !== FORMAT || !stated) throw damaged();
  const length = Number(stated);
  const missing = length + CHECK_LENGTH - rest.length;
  if (missing > 0 || /^[\w-]*[^\w-]\W*$/.test(rest.slice(0, length + CHECK_LENGTH))) {
    const left = length + CHECK_LENGTH - rest.search(/[^\w-]|$/);
    throw cutShort(left === 1 ? " by 1 character" : ` by ${left} characters`);
  }
  const data = rest.slice(0, length);
  if (!rest.startsWith(checkOf(data), length)) throw damaged();
  return data;
}

function readRecords(records: Uint8Array): Files {
  const files = new Map<string, Uint8Array>();
  const decoder = new TextDecoder("utf-8", { fatal: true });
  const count = tally("link", LABEL);
  for (let at = 0; at < records.length; ) {
    const start = records.indexOf(LINE_FEED, at) + 1;
    const [, size, path] = /^(\d+) (.*)\n$/s.exec(decoder.decode(records.subarray(at, start))) ?? [];
    at = start + Number(size);
    if (path === undefined || files.has(path) || at > records.length) throw damaged();
    count({ path, size: at - start });
    files.set(path, records.slice(start, at));
  }
  return files;
}

function unpack(data: string): Files {
  try {
    const records = inflateUpTo(fromBase64(data), LIMITS.link.bytes);
    if (!records) throw tooBig(LABEL, LIMITS.link.bytes, " unpacked");
    return readRecords(records);
  } catch (error) {
    throw error instanceof ProjectError ? error : damaged();
  }
}

/** Takes `location.hash`. A fragment that is not a share link's gives `undefined`. */
export function fromFragment(text: string): Files | undefined {
  const fragment = asWritten(text);
  if (!fragment.startsWith(PREFIX)) {
    const [, word] = /^(\w+)\W*$/.exec(fragment) ?? [];
    if (word && PREFIX.startsWith(word)) throw cutShort();
    return undefined;
  }
  const files = unpack(checkedData(fragment.slice(PREFIX.length)));
  checkPaths(files.keys());
  return withoutReleasesFile(files);
}
