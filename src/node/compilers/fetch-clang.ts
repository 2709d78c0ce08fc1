/** Fetches Clang for a machine that has none. */

import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { withLock } from "../../../scripts/lock.js";
import { getJson, putJson } from "../../base/cached-json.ts";
import { keyOf } from "../../base/digest.ts";
import { messageOf, ProjectError } from "../../base/problem.ts";
import type { Lab } from "../../lab/lab.ts";
import { ANY_FILE, checkDigest } from "../../packages/downloads.ts";
import { usageOf } from "../cache/leases.ts";
import { EXIT, Exit } from "../host/exit.ts";
import type { NodeHost } from "../host/node-host.ts";
import { packageFolders } from "../packages/package-sources.ts";
import { say, showStatus } from "../terminal/status-line.ts";
import { packageProgressListener } from "../terminal/supply-messages.ts";
import { findClang, INSTALL_CLANG, KNOWN_CLANG } from "./find-clang.ts";
import { fetchedClang, unpackZiglang, ZIGLANG_VERSION, ZIGLANG_WHEEL } from "./ziglang.ts";

// A failed download is not retried for this long, or every build without a network would wait for it.
const RETRY_AFTER_MS = 10 * 60_000;

export const ZIGLANG_TEXT = `ziglang ${ZIGLANG_VERSION} (${Math.round((ZIGLANG_WHEEL?.bytes ?? 0) / 1e6)} MB)`;

async function wheelFrom(lab: Lab): Promise<Uint8Array> {
  if (!ZIGLANG_WHEEL)
    throw new ProjectError(`There is no build of it for ${process.platform} on ${process.arch}.`);
  const { fileName, sha256 } = ZIGLANG_WHEEL;
  const check = (what: string) => (bytes: Uint8Array) =>
    checkDigest(bytes, sha256, what, createHash("sha256").update(bytes).digest("hex"));
  const local = packageFolders()
    .map((folder) => join(folder, fileName))
    .find(existsSync);
  if (local) {
    const bytes = readFileSync(local);
    check(local)(bytes);
    return bytes;
  }
  const advice = `Without a network, put ${fileName} in a folder that BINDLAB_PACKAGES names.`;
  return lab
    .supply(undefined, { onEvent: packageProgressListener(), advice })
    .withShelves(async ({ index, downloads }) => {
      const link = await index?.linkTo("ziglang", `==${ZIGLANG_VERSION}`, fileName);
      const label = `Clang ${KNOWN_CLANG}, as ${ZIGLANG_TEXT}`;
      const file = link && (await downloads.get(link.url, label, ANY_FILE, check("The download of ziglang")));
      if (!file) throw new ProjectError(`The package index does not have it. ${advice}`);
      return file.bytes;
    });
}

/** Downloads and unpacks Clang. Returns the reason if that fails. */
async function fetchZiglang(host: NodeHost, lab: Lab): Promise<string | undefined> {
  const cache = host.cacheFolder;
  try {
    mkdirSync(usageOf(cache), { recursive: true });
    await withLock(join(usageOf(cache), "ziglang.lock"), async () => {
      if (fetchedClang(cache)) return;
      const wheel = await wheelFrom(lab);
      showStatus("Unpacking Clang");
      unpackZiglang(wheel, cache);
    });
  } catch (error) {
    return messageOf(error);
  } finally {
    showStatus("");
  }
  host.lookForToolsAgain();
  const search = findClang({ cache });
  return search.ok ? undefined : search.reason;
}

/** Finds or fetches Clang for `--compiler clang`, and ends the command if there is none. */
export async function requireClang(host: NodeHost, lab: Lab): Promise<void> {
  const search = findClang({ cache: host.cacheFolder });
  const failure = !search.ok && process.platform !== "win32" && (await fetchZiglang(host, lab));
  if (failure && !search.ok)
    throw new Exit(
      EXIT.badCall,
      `cannot use --compiler clang: ${search.reason} It could not be fetched either. ${failure}`,
    );
}

/** Tries to fetch Clang for a library's build, and otherwise warns that the slower WebAssembly Clang is used. */
export async function preferClang(host: NodeHost, lab: Lab): Promise<void> {
  if (host.compiler !== "auto" || process.platform === "win32" || host.nativeTools()) return;
  const key = keyOf("no ziglang", ZIGLANG_VERSION, host.packages.index, packageFolders());
  const last = await getJson<{ at: number; failure: string }>(host.cache, key);
  const isInFolder = packageFolders().some((folder) =>
    existsSync(join(folder, ZIGLANG_WHEEL?.fileName ?? "-")),
  );
  const isRecent = last && !isInFolder && Math.abs(Date.now() - last.at) < RETRY_AFTER_MS;
  const failure = isRecent ? last.failure : await fetchZiglang(host, lab);
  if (!failure) return;
  if (!isRecent) await putJson(host.cache, key, { at: Date.now(), failure });
  say(
    `bindlab: warning: using the slower WebAssembly Clang, because ${ZIGLANG_TEXT} could not be fetched. ${failure} ${INSTALL_CLANG}, or pass --compiler clang to try again now.\n`,
  );
}
