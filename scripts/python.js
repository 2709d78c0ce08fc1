import { spawnSync } from "node:child_process";

/** A step of the set-up that cannot be done. Its message is all that the user needs to see. */
export class SetupError extends Error {
  /** @override */
  name = "SetupError";
}

/** @type {string | undefined} */
let found;

/** @returns {string} A command that starts Python 3 and has pip. */
export function findPython() {
  if (found) return found;
  const works = (/** @type {string} */ command, /** @type {string[]} */ args) =>
    spawnSync(command, args, { encoding: "utf8" }).stdout?.match(/^(Python 3|pip )/);
  const pythons = ["python3", "python", "py"].filter((command) => works(command, ["--version"]));
  if (pythons.length === 0)
    throw new SetupError("Python 3 with pip is needed, and there is no python3 on PATH.");
  found = pythons.find((command) => works(command, ["-m", "pip", "--version"]));
  if (!found)
    throw new SetupError(
      `pip is needed, and ${pythons[0]} has none: run "${pythons[0]} -m ensurepip" or install python3-pip.`,
    );
  return found;
}

/** @param {string[]} args */
export function runPip(args) {
  const quiet = ["--quiet", "--disable-pip-version-check"];
  // The set-up only writes to folders of its own, which either of these settings would make pip refuse.
  const env = { ...process.env, PIP_USER: "0", PIP_REQUIRE_VIRTUALENV: "0" };
  const { status, stderr } = spawnSync(findPython(), ["-m", "pip", ...args, ...quiet], {
    encoding: "utf8",
    env,
  });
  if (status !== 0) throw new SetupError(`pip ${args[0]} failed:\n${stderr.trim()}`);
}
