/** Reads the arguments of `pip install`, and requirement files, as pip does. */

import { split } from "shlex";
import { splitLines } from "../base/text.ts";
import { commandsIn } from "./shell-commands.ts";

/** An option has its long name. Any other argument has none. */
export interface PipArgument {
  option?: string;
  value: string;
}

const SHORT_OPTIONS: Record<string, string> = {
  C: "config-settings",
  I: "ignore-installed",
  U: "upgrade",
  c: "constraint",
  e: "editable",
  f: "find-links",
  h: "help",
  i: "index-url",
  q: "quiet",
  r: "requirement",
  t: "target",
  v: "verbose",
};

// Any other option is taken to have a value, so that the value of one that pip gains is never taken for a package.
const FLAGS = `break-system-packages check-build-dependencies compile debug disable-pip-version-check dry-run
  force-reinstall help ignore-installed ignore-requires-python isolated no-build-isolation no-cache-dir no-clean
  no-color no-compile no-dependencies no-deps no-index no-input no-proxy-env no-python-version-warning
  no-require-hashes no-use-pep517 no-user no-warn-conflicts no-warn-script-location only-dependencies only-deps pre
  prefer-binary quiet require-hashes require-venv require-virtualenv upgrade use-pep517 user verbose`.split(
  /\s+/,
);
// These are listed because they are followed, or because their names start as a flag's does.
const WITH_VALUE =
  `build-constraint cache-dir constraint default-timeout editable extra-index-url find-links group
  index-url no-binary only-binary prefix requirement upgrade-strategy use-feature`.split(/\s+/);

/** pip takes the start of a name for the name, unless several share it. */
function longName(given: string): string {
  const [only, other] = [...FLAGS, ...WITH_VALUE].filter((name) => name.startsWith(given));
  return only && !other ? only : given;
}

export function readPipArguments(words: string[]): PipArgument[] {
  const found: PipArgument[] = [];
  const left = words.toReversed();
  const next = () => (left.at(-1)?.startsWith("-") ? "" : (left.pop() ?? ""));
  for (let word = left.pop(); word !== undefined; word = left.pop()) {
    if (word === "--") return [...found, ...left.reverse().map((value) => ({ value }))];
    if (word.startsWith("--")) {
      const [, given = "", attached] = /^--([^=\s]*)(?:[=\s](.*))?$/s.exec(word) ?? [];
      const option = longName(given);
      found.push({ option, value: attached?.trim() ?? (FLAGS.includes(option) ? "" : next()) });
    } else if (word.startsWith("-")) {
      for (let at = 1; at < word.length; at++) {
        const option = SHORT_OPTIONS[word.charAt(at)] ?? word.charAt(at);
        const isFlag = FLAGS.includes(option);
        found.push({ option, value: isFlag ? "" : word.slice(at + 1).trim() || next() });
        if (!isFlag) break;
      }
    } else found.push({ value: word });
  }
  return found;
}

/** A line holds options or one requirement. Throws if a quote in an option is not closed. */
export function readRequirementFile(text: string): PipArgument[] {
  const joined = splitLines(text)
    .map((line) => (/^\s*#/.test(line) ? " " : line))
    .join("\n")
    .replace(/\\(\n|$)/g, "");
  return joined.split("\n").flatMap((whole) => {
    const line = whole.replace(/(^|\s)#.*/s, "").trim();
    if (line.startsWith("-")) return readPipArguments(split(line)).filter(({ option }) => option);
    // What follows a requirement, such as its hash, is for that requirement alone.
    return line ? { value: line.replace(/\s-.*/s, "").trim() } : [];
  });
}

const PIP_INSTALL = /^(\w+=\S* )*(\S*\/)?(uv |python[\d.]* (-\w )*-\w*m )?pip[\d.]* (-\S+ )*install $/;

/** The arguments of each `pip install` in a shell's command line. Throws if a quote is not closed. */
export function pipInstallsIn(commandLine: string): string[][] {
  return commandsIn(commandLine).flatMap((words) => {
    const end = words.indexOf("install") + 1;
    return PIP_INSTALL.test(`${words.slice(0, end).join(" ")} `) ? [words.slice(end)] : [];
  });
}
