import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { expect, test } from "vitest";
import { runPip } from "../../scripts/python.js";
import { ROOT } from "../node/host/folders.ts";
import { temporaryFolder } from "../testing/helpers/lab.ts";

const SCRIPT = `from _bindlab import pictures
pictures.connect()
import matplotlib.pyplot as plt
for inches in (2, 3):
    plt.figure(figsize=(inches, 1), dpi=50).gca().plot([1, 2])
plt.show()
plt.show()
print("between")
plt.figure(figsize=(4, 1), dpi=50).show()
`;
// In place of the worker. A PNG states its width in these four bytes.
const HOST = `import base64
def show(name, picture):
    print(name, int.from_bytes(base64.b64decode(picture)[16:20], "big"))
`;

// With the host's Python, since only Pyodide's own distribution has Matplotlib for WebAssembly.
test("Matplotlib's show() hands over each open figure once", () => {
  const folder = temporaryFolder({ "main.py": SCRIPT, "_bindlab_host.py": HOST });
  runPip(["install", "matplotlib==3.11.2", "--no-compile", "--target", folder]);
  const env = { ...process.env, PYTHONPATH: join(ROOT, "python"), MPLCONFIGDIR: folder };
  const printed = execFileSync("python3", ["-B", "main.py"], { cwd: folder, env, encoding: "utf8" });
  expect(printed).toBe("picture-1.png 100\npicture-2.png 150\nbetween\npicture-3.png 200\n");
});
