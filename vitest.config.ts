import { defineConfig } from "vitest/config";

/** Suites with an npm script of their own, each for the files named `*.NAME.test.ts`. */
const SUITES = ["native", "wide", "long", "proof"];
const BUILD_NUMPY = "src/testing/proof/build-numpy.ts";
const filesOf = (suite: string) => `src/**/*.${suite}.test.ts`;

// Tests run the real compiler, on machines that may be small and busy.
const patience = { testTimeout: 600_000, hookTimeout: 600_000 };

export default defineConfig({
  test: {
    globalSetup: "src/testing/global-setup.ts",
    maxWorkers: 2,
    projects: [
      { test: { name: "quick", include: ["src/**/*.test.ts"], exclude: SUITES.map(filesOf), ...patience } },
      ...SUITES.map((name) => ({
        test: {
          name,
          include: [filesOf(name)],
          globalSetup: name === "native" ? [] : BUILD_NUMPY,
          ...patience,
        },
      })),
    ],
  },
});
