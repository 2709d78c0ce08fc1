import { fileURLToPath } from "node:url";
import type { ConfigEnv, InlineConfig } from "vite";

/** Vite builds one kind of output at a time, so `scripts/setup.js` runs it for each of these. */
export interface Targets {
  targets: InlineConfig[];
}

const root = fileURLToPath(new URL(".", import.meta.url));
const common = { root, mode: "production", logLevel: "warn", publicDir: false } as const;

const node: InlineConfig = {
  ...common,
  // Pyodide's runtime imports ws too, so that is the package's one dependency.
  ssr: { noExternal: true, external: ["ws"] },
  build: {
    ssr: true,
    target: "node20",
    outDir: "build/node",
    license: { fileName: "LICENSES.md" },
    rolldownOptions: {
      input: {
        api: "src/api/index.ts",
        cli: "src/cli/main.ts",
        "cross-step": "src/node/cross/step-main.ts",
        assemble: "src/sdk/assemble.ts",
        "compiler.worker": "src/workers/node/compiler.worker.ts",
        "interpreter.worker": "src/workers/node/interpreter.worker.ts",
      },
    },
  },
};

/** A build starts it for every file, and Node starts one CommonJS file in half the time of the modules above. */
const crossTool: InlineConfig = {
  ...common,
  ssr: { noExternal: true },
  build: {
    ssr: true,
    target: "node20",
    outDir: "build/node",
    emptyOutDir: false,
    rolldownOptions: {
      input: "src/node/cross/main.ts",
      output: { format: "cjs", codeSplitting: false, entryFileNames: "cross-tool.cjs" },
    },
  },
};

/** One file with no imports. Pages are classic scripts, which a sandboxed frame may load without CORS. */
function script(name: string, entry: string, format: "iife" | "es"): InlineConfig {
  return {
    ...common,
    define: { "process.env.NODE_ENV": '"production"' },
    build: {
      outDir: "build/web",
      emptyOutDir: false,
      target: "es2022",
      cssCodeSplit: false,
      modulePreload: false,
      chunkSizeWarningLimit: 1500,
      license: { fileName: `${name}.licenses.json` },
      rolldownOptions: {
        input: entry,
        // Pyodide's loader names these for when it runs in Node.
        external: [/^node:/, "ws"],
        output: {
          format,
          codeSplitting: false,
          entryFileNames: `${name}.js`,
          assetFileNames: `${name}[extname]`,
        },
      },
    },
  };
}

const web = [
  script("compiler.worker", "src/workers/browser/compiler.worker.ts", "es"),
  script("interpreter.worker", "src/workers/browser/interpreter.worker.ts", "es"),
  script("relay.worker", "src/workers/browser/relay.worker.ts", "es"),
  script("playground", "src/playground/main.tsx", "iife"),
  script("embed", "src/embed/main.tsx", "iife"),
  script("bindlab", "src/embed/element.ts", "iife"),
  script("service-worker", "src/playground/service-worker.ts", "iife"),
];

export default ({ mode }: ConfigEnv): Targets => ({ targets: mode === "node" ? [node, crossTool] : web });
