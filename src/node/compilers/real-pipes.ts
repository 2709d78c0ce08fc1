/**
 * What Node calls a pipe is a socket, which Linux does not let a program open as `/dev/stdout`. Node has no call that
 * makes a real pipe, so these are named pipes whose names are removed at once.
 */

import { spawnSync } from "node:child_process";
import { constants, mkdtempSync, openSync, rmSync } from "node:fs";
import { Socket } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";

export interface RealPipe {
  reader: Socket;
  /** The caller closes this descriptor once a child has it. */
  writer: number;
}

function openPipe(path: string): RealPipe {
  const fd = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK);
  const writer = openSync(path, constants.O_WRONLY);
  return { reader: new Socket({ fd, readable: true, writable: false }), writer };
}

/** Only Linux needs these, since others can open a socket as `/dev/stdout`. Gives none if they cannot be made. */
export function realPipes(count: number): RealPipe[] {
  if (process.platform !== "linux") return [];
  let folder: string;
  try {
    folder = mkdtempSync(join(tmpdir(), "bindlab-pipes-"));
  } catch {
    return [];
  }
  try {
    const paths = Array.from({ length: count }, (_, at) => join(folder, String(at)));
    return spawnSync("mkfifo", paths, { stdio: "ignore" }).status === 0 ? paths.map(openPipe) : [];
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
