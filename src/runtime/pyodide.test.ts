import { setImmediate as nextTurn } from "node:timers/promises";
import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import { expect, test, vi } from "vitest";
import { SDK_FOLDER } from "../node/host/folders.ts";
import { openPyodideFolder } from "../workers/node/open-pyodide.ts";
import { startPyodide } from "./pyodide.ts";

test("collecting a proxy does not call into a finalised interpreter", async () => {
  setFlagsFromString("--expose-gc");
  const pyodide = await startPyodide(await openPyodideFolder(SDK_FOLDER));
  const fatal = vi.fn();
  Object.assign(pyodide._api, { fatal_error: fatal });
  let collected = false;
  const registry = new FinalizationRegistry(() => {
    collected = true;
  });
  registry.register(pyodide.runPython("lambda: 0"), undefined);
  pyodide._module._Py_FinalizeEx();
  // Registries take turns, so Pyodide's gets one more.
  for (let spare = 3; spare > 0; spare -= Number(collected)) {
    runInNewContext("gc")();
    await nextTurn();
  }
  expect(fatal).not.toHaveBeenCalled();
  expect(registry).toBeInstanceOf(FinalizationRegistry);
});
