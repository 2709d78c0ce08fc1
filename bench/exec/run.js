import { fileURLToPath } from "node:url";
import { setUpOrExit } from "../../scripts/setup.js";

await setUpOrExit({ web: false });
// Node 20 cannot run TypeScript, and Vite is there only after the set-up.
const { runnerImport } = await import("vite");
await runnerImport(fileURLToPath(new URL("main.ts", import.meta.url)));
