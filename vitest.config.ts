import { defineConfig } from "vitest/config";

const BUILD_NUMPY = "src/testing/proof/build-numpy.ts";
const DOWNLOAD_NUMPY = "src/testing/proof/download-numpy.ts";

/** Suites with an npm script of their own, each for the files named `*.NAME.test.ts`, and what each needs first. */
const SUITES = {
  native: [],
  wide: DOWNLOAD_NUMPY,
  long: DOWNLOAD_NUMPY,
  inspector: DOWNLOAD_NUMPY,
  proof: BUILD_NUMPY,
  exhaustive: BUILD_NUMPY,
};
const filesOf = (suite: string) => `src/**/*.${suite}.test.ts`;

// Tests run the real compiler, on machines that may be small and busy.
const common = { testTimeout: 600_000, hookTimeout: 600_000, tags: [{ name: "long" }] };

export default defineConfig({
  test: {
    globalSetup: "src/testing/helpers/global-setup.ts",
    maxWorkers: 2,
    // A missing snapshot fails its test, unless `-u` is passed.
    update: "none",
    projects: [
      {
        test: {
          name: "quick",
          include: ["src/**/*.test.ts"],
          exclude: Object.keys(SUITES).map(filesOf),
          ...common,
        },
      },
      ...Object.entries(SUITES).map(([name, globalSetup]) => ({
        test: {
          name,
          include: [filesOf(name)],
          globalSetup,
          ...common,
        },
      })),
    ],
  },
});
