import { readFileSync } from "node:fs";
import { join } from "node:path";
import type { PythonFacts } from "../base/host.ts";
import { decodeText, encodeText } from "../base/text.ts";
import { writeZip } from "../base/zip.ts";
import { inPackage, ROOT } from "../node/host/folders.ts";
import { describeWheel } from "../packages/wheel-info.ts";
import { writeFiles } from "../runtime/install.ts";
import { startPyodide } from "../runtime/pyodide.ts";
import { openPyodideFolder } from "../workers/node/open-pyodide.ts";
import { memoized } from "./memo.ts";
import type { PypiPackage } from "./pypi.ts";

/** `included` names the packages that `pytest.zip` holds. */
export async function readPackageFacts(
  pypi: (name: string) => PypiPackage,
  included: string[],
): Promise<PythonFacts> {
  const probe = readFileSync(join(ROOT, "python/package_probe.py"));
  const files = new Map([...pypi("packaging").files, ["package_probe.py", probe]]);
  const inputs = [files, readFileSync(inPackage("pyodide/package.json"))];
  const json = await memoized("Reading Python's modules and markers", inputs, async () => {
    const pyodide = await startPyodide(await openPyodideFolder(inPackage("pyodide")));
    writeFiles(pyodide, pyodide._api.sitePackages, files);
    return encodeText(pyodide.pyimport("package_probe").describe());
  });
  const describe = (name: string) => {
    const { version, files: own } = pypi(name);
    const wheel = describeWheel(`${name}-${version}`, writeZip(own, { compress: false }), "bindlab");
    return { name: wheel.name, version, imports: wheel.imports };
  };
  return { ...JSON.parse(decodeText(json)), included: included.map(describe) };
}
