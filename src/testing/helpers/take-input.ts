// A program that takes in one input as bindlab would, so that a test can cap its memory and time.
import { readFileSync } from "node:fs";
import { basename } from "node:path";
import { ProjectError } from "../../base/problem.ts";
import { fromFragment } from "../../exchange/share-link.ts";
import { unpackSdist } from "../../node/backend/sdist.ts";
import { readFolder } from "../../node/files/read-folder.ts";
import { ownPackages } from "../../packages/own-packages.ts";
import { sortIncoming } from "../../playground/model/incoming.ts";
import { loadProject } from "../../project/project.ts";

const [kind, path] = process.argv.slice(2);
try {
  if (kind === "link") fromFragment(readFileSync(path, "utf8"));
  if (kind === "drop") sortIncoming(new Map([[basename(path), readFileSync(path)]]));
  if (kind === "folder") ownPackages({ project: loadProject(readFolder(path)), built: undefined });
  if (kind === "sdist") await unpackSdist(path, `${path}.unpacked`);
  console.log("taken");
} catch (error) {
  if (!(error instanceof ProjectError)) throw error;
  console.log(error.message);
}
