import { cpSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { readZip } from "../base/zip.ts";
import { ROOT } from "../node/folders.ts";
import { bindlab, temporaryFolder } from "./lab.ts";

/** A copy, since a back end may write beside the sources. */
export function copyOfFixture(name: string) {
  const folder = temporaryFolder();
  cpSync(join(ROOT, "src/node/backend/fixtures", name), folder, { recursive: true });
  return folder;
}

export async function buildWheel(args: string[], env: Record<string, string>) {
  const { status, stdout, stderr } = await bindlab(["build", ...args], { env });
  expect(status, stderr).toBe(0);
  const path = stdout.trimEnd();
  return { path, stderr, files: readZip(readFileSync(path), path) };
}
