import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { sortedByPath } from "../base/files.ts";
import { ROOT, SDK_FOLDER, WEB_BUNDLES } from "../node/host/folders.ts";
import type { Notice } from "../sdk/notices.ts";

const readNotices = (path: string): (Notice & { identifier?: string })[] =>
  JSON.parse(readFileSync(path, "utf8"));

/** The licences of bindlab and of all that a site redistributes. */
export function noticesText(ofPackages: Notice[]): string {
  const bundled = readdirSync(WEB_BUNDLES)
    .filter((name) => name.endsWith(".licenses.json"))
    .flatMap((name) => readNotices(join(WEB_BUNDLES, name)))
    .map(
      (notice) => [notice.name, { ...notice, text: notice.text ?? `Licence: ${notice.identifier}` }] as const,
    );
  const notices: Notice[] = [
    { name: "bindlab", text: readFileSync(join(ROOT, "LICENSE"), "utf8") },
    ...readNotices(join(SDK_FOLDER, "notices.json")),
    ...sortedByPath(new Map(bundled)).map(([, notice]) => notice),
    ...ofPackages,
  ];
  const rule = "=".repeat(78);
  return notices
    .map(({ name, version = "", text }) => `${rule}\n${name} ${version}\n${rule}\n\n${text.trim()}\n\n`)
    .join("");
}
