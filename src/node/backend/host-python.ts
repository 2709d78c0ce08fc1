import { basename } from "node:path";
import { ask, programsOnPath } from "../compilers/programs.ts";

const OLDEST_MINOR = 10;
// pip's --python, which spares each environment a pip of its own.
const OLDEST_PIP = 22.3;

// "pip --version" would take half a second.
const DESCRIBE = "import pip, sys; print('pip', pip.__version__, sys.version_info[1], pip.__path__[0])";

export type PythonSearch =
  { ok: true; program: string; version: string; pipFolder: string } | { ok: false; reason: string };

const minorOf = (program: string): number => Number(basename(program).split(".")[1] ?? 0);

function examine(program: string): PythonSearch {
  const [, pip, minor, pipFolder = ""] =
    /^pip (\d+\.\d+)\S* (\d+) (.*)$/m.exec(ask(program, ["-c", DESCRIBE]).log) ?? [];
  if (!pip) return { ok: false, reason: `${program} has no pip` };
  if (Number(minor) < OLDEST_MINOR) return { ok: false, reason: `${program} is Python 3.${minor}` };
  if (Number(pip) < OLDEST_PIP) return { ok: false, reason: `${program} has pip ${pip}` };
  return { ok: true, program, version: `3.${minor}`, pipFolder };
}

/** The Python that runs build back ends: the one that `python3` starts, or else the newest that will do. */
export function findHostPython(): PythonSearch {
  const named = programsOnPath(/^python3\.\d+$/).sort((a, b) => minorOf(b) - minorOf(a));
  let first: string | undefined;
  for (const program of [...programsOnPath(/^python3$/), ...named, ...programsOnPath(/^python$/)]) {
    const search = examine(program);
    if (search.ok) return search;
    first ??= search.reason;
  }
  return {
    ok: false,
    reason: `${first ?? "there is no python3 on PATH"}. Install Python 3.${OLDEST_MINOR} or newer, with pip ${OLDEST_PIP} or newer.`,
  };
}
