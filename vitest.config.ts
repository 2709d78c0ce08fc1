import { defineConfig } from "vitest/config";

const NATIVE = "src/**/*.native.test.ts";

// Tests run the real compiler, on machines that may be small and busy.
const patience = { testTimeout: 300_000, hookTimeout: 300_000 };

export default defineConfig({
  test: {
    globalSetup: "src/testing/global-setup.ts",
    maxWorkers: 2,
    projects: [
      { test: { name: "quick", include: ["src/**/*.test.ts"], exclude: [NATIVE], ...patience } },
      { test: { name: "native", include: [NATIVE], ...patience } },
    ],
  },
});
