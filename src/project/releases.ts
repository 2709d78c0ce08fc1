/** Which release of nanobind or pybind11 a project asks for. */

import { type Files, isCpp } from "../base/files.ts";
import { decodeText } from "../base/text.ts";

export const LIBRARIES = ["nanobind", "pybind11"] as const;
export type Library = (typeof LIBRARIES)[number];

/** For each library a version, or the path of a checkout. */
export type Pins = Partial<Record<Library, string>>;

/** Those that need no download. Assembling the SDK checks them against its pins. */
export const BUILT_IN: Record<Library, string> = { nanobind: "3.1.0", pybind11: "3.1.0" };

const VERSION = /^v?(\d{1,6})\.(\d{1,6})(?:\.(\d{1,6}))?((?:a|b|rc)\d+)?(\.post\d+)?(\.dev\d+)?$/;

/** In one spelling, so `v2.7` gives `2.7.0`. Gives nothing for text that is no version. */
export function asVersion(text: string): string | undefined {
  const [, major, minor, patch = "0", ...suffixes] = VERSION.exec(text) ?? [];
  return major && [major, minor, patch].map(Number).join(".") + suffixes.join("");
}

export const isCheckout = (wanted: string): boolean => /^\.\.?$|[/\\]/.test(wanted);

export const pinsIn = (pins: Pins): [Library, string][] =>
  LIBRARIES.flatMap((library) => {
    const wanted = pins[library];
    return wanted === undefined ? [] : [[library, wanted]];
  });

/** Without any other field, such as a command's other options, and without those that are not set. */
export const pinsAmong = (fields: Pins): Pins => Object.fromEntries(pinsIn(fields));

export const pinsText = (pins: Pins): string =>
  pinsIn(pins)
    .map((pin) => pin.join(" "))
    .join(" and ");

// A comment counts too, which at worst fetches a release that the build does not need.
const MENTION: Record<Library, RegExp> = {
  nanobind: /[<"](nanobind|bindlab)[/\\]|\bNB_MODULE\b/,
  pybind11: /[<"]pybind11[/\\]|\bPYBIND11_(MODULE|PLUGIN)\b/,
};

// File contents are never changed in place, and this is asked at each keystroke.
const mentioned = new WeakMap<Uint8Array, Library[]>();

function mentionedIn(bytes: Uint8Array): Library[] {
  const found =
    mentioned.get(bytes) ?? LIBRARIES.filter((library) => MENTION[library].test(decodeText(bytes)));
  mentioned.set(bytes, found);
  return found;
}

/** The release of each library that the C++ uses. */
export function releasesOf(files: Files, pins: Pins): Pins {
  const used = new Set([...files].flatMap(([path, bytes]) => (isCpp(path) ? mentionedIn(bytes) : [])));
  return Object.fromEntries(
    pinsIn({ ...BUILT_IN, ...pinsAmong(pins) }).filter(([library]) => used.has(library)),
  );
}

export const notBuiltIn = (pins: Pins): [Library, string][] =>
  pinsIn(pins).filter(([library, wanted]) => wanted !== BUILT_IN[library]);
