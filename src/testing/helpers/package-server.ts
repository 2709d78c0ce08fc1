import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { digestOf } from "../../base/digest.ts";
import { decodeText, encodeText } from "../../base/text.ts";
import { describeWheel, namedBy } from "../../packages/wheel-info.ts";

type Wheel = [name: string, bytes: Uint8Array];

/** A package index under /simple, and its files under /files, which can also stand for a distribution. */
export async function startPackageServer(wheels: Wheel[]) {
  const state = {
    url: "",
    requests: [] as string[],
    logins: [] as (string | undefined)[],
    /** PyPI answers in JSON. Most mirrors answer in HTML. */
    format: "json" as "json" | "html",
    /** What is served in place of a file. The index still gives the true hash. */
    damaged: new Map<string, Uint8Array>(),
    /** Files of which only the first half is ever sent. */
    stalled: new Set<string>(),
    /** More of what the index says of a file, by its name. */
    notes: new Map<string, { yanked?: string | true; "requires-python"?: string }>(),
    close() {
      server.closeAllConnections();
      server.close();
    },
  };

  const attributesOf = (filename: string) =>
    Object.entries(state.notes.get(filename) ?? {})
      .map(([key, value]) => ` data-${key}${value === true ? "" : `="${value.replace(">", "&gt;")}"`}`)
      .join("");

  function pageOf(name: string) {
    const files = wheels
      .filter(([filename]) => namedBy(filename).name === name)
      .map(([filename, bytes]) => ({
        filename,
        url: `../../files/${filename}`,
        hashes: { sha256: digestOf(bytes) },
        ...state.notes.get(filename),
      }));
    if (files.length === 0) return undefined;
    const links = files.map(
      ({ filename, url, hashes }) =>
        `<a href="${url}#sha256=${hashes.sha256}"${attributesOf(filename)}>${filename}</a>`,
    );
    return state.format === "json"
      ? { type: "application/vnd.pypi.simple.v1+json", text: JSON.stringify({ name, files }) }
      : { type: "text/html", text: `<!doctype html><body>${links.join("")}</body>` };
  }

  const server = createServer((request, response) => {
    const [, folder, name = ""] = (request.url ?? "").split("/");
    state.requests.push(request.url ?? "");
    state.logins.push(request.headers.authorization);
    response.setHeader("Access-Control-Allow-Origin", "*");
    // From further down, so that a link taken against the old address leads nowhere.
    const moved = /^\/old\/and\/moved(\/.*)/.exec(request.url ?? "")?.[1];
    if (moved) return void response.writeHead(301, { Location: `/simple${moved}` }).end();
    const page = folder === "simple" ? pageOf(name) : undefined;
    const file = folder === "files" ? (state.damaged.get(name) ?? new Map(wheels).get(name)) : undefined;
    if (page) return void response.writeHead(200, { "Content-Type": page.type }).end(page.text);
    if (!file) return void response.writeHead(404).end();
    response.writeHead(200, { "Content-Length": file.length });
    if (state.stalled.has(name)) response.write(file.subarray(0, file.length / 2));
    else response.end(file);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  state.url = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  return state;
}

/**
 * Pyodide's lock file with more entries, as if its distribution had these files too. No test can have the real
 * ones, and nothing else matches the real hashes. A zip is one of shared libraries.
 */
export function lockWith(lock: Uint8Array, files: Wheel[], depends: Record<string, string[]> = {}) {
  const { info, packages } = JSON.parse(decodeText(lock));
  for (const [fileName, bytes] of files) {
    const { name, version, imports } = describeWheel(fileName.replace(/\.zip$/, ""), bytes, "distribution");
    const isLibrary = fileName.endsWith(".zip");
    packages[name] = {
      name,
      version,
      file_name: fileName,
      sha256: digestOf(bytes),
      imports: isLibrary ? [] : imports,
      depends: depends[name] ?? [],
      install_dir: isLibrary ? "dynlib" : "site",
    };
  }
  return encodeText(JSON.stringify({ info, packages }));
}
