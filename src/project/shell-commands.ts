/** Reads the command lines and paths of cibuildwheel's settings, without running anything. */

import { split } from "shlex";
import { normalizePath } from "../base/files.ts";

// A quoted or escaped piece is matched first, so that an operator inside it is left as it is.
const SHELL_PIECE = /'[^']*'|"(?:\\.|[^"\\])*"|\\.|((?<!\S)#[^\n]*)|(&&|\|\|?|[;&\n()]|(?:(?<!\S)\d)?[<>])/gs;
const PLACEHOLDER = /^\{(project|package|wheel)\}(?=$|[/[])/;

/** The words of each command. Throws if a quote is not closed. */
export function commandsIn(commandLine: string): string[][] {
  const spaced = commandLine.replace(SHELL_PIECE, (piece, comment, operator) =>
    comment || operator ? " ; " : piece,
  );
  const commands: string[][] = [[]];
  for (const word of split(spaced)) {
    if (word === ";") commands.push([]);
    else commands.at(-1)?.push(word);
  }
  return commands;
}

/** The path in the project, if it stays inside. */
export function pathOf(given: string, folder = ""): string | undefined {
  if (/^\/|^[a-z][a-z\d+]*:/i.test(given)) return undefined;
  // A path that leaves the project with `..` loses this first part, which no real folder's name can restore.
  const top = "\0";
  const inside = PLACEHOLDER.test(given) ? given.replace(PLACEHOLDER, "") : `${folder}/${given}`;
  const path = normalizePath(`${top}/${inside}`);
  return path.startsWith(top) ? path.slice(top.length + 1) : undefined;
}
