import { join } from "node:path";
import { decodeText } from "../../src/base/text.ts";
import { readTree } from "../../src/node/files/trees.ts";
import { LESSONS_FOLDER } from "../../src/node/host/folders.ts";
import { salt } from "./bench.ts";

export const HELLO = join(LESSONS_FOLDER, "hello");
export const HELLO_SOURCE = "hello.cpp";
export const HELLO_OUTPUT = /The counter is at 42/;

export const textsIn = (folder: string): Record<string, string> =>
  Object.fromEntries([...readTree(folder)].map(([path, bytes]) => [path, decodeText(bytes)]));

/** The lesson with another script, which the page runs without building anything. */
export const helloWithScript = (script: string): Record<string, string> => ({
  ...textsIn(HELLO),
  "main.py": script,
});

/** Replaces the word that `from` finds. `output` is what shows that the edited program has run to its end. */
export interface Edit {
  path: string;
  from: RegExp;
  to: string;
  output: RegExp;
}

export function editOf(path: string, word: string, last = HELLO_OUTPUT): Edit {
  const to = `${word}${salt()}`;
  return { path, from: new RegExp(`${word}\\d*`), to, output: new RegExp(`${to}[^]*${last.source}`) };
}

export const cppEdit = (): Edit => editOf(HELLO_SOURCE, "Hello");
export const pythonEdit = (): Edit => editOf("main.py", "WebAssembly");
