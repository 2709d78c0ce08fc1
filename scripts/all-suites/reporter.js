// A reporter for both Vitest and Playwright. It records each test file as it passes, so an interrupted run loses little.
import { KEY_VARIABLE, Pass } from "./passed.js";

/**
 * Returns a test's spec file, also where a helper declares the test.
 * @param {import("@playwright/test/reporter").TestCase} test
 */
function fileOf(test) {
  let suite = test.parent;
  while (suite.type !== "file" && suite.parent) suite = suite.parent;
  return suite.location?.file ?? "";
}

export default class PassReporter {
  /** Made before the tests run, so that an edit during the run does not count as tested. @type {Map<string, Pass>} */
  #passes = new Map();
  /** Playwright's tests that have yet to pass. @type {Set<import("@playwright/test/reporter").TestCase>} */
  #pending = new Set();

  /** @param {string[]} files */
  #begin(files) {
    for (const file of new Set(files))
      this.#passes.set(file, new Pass(process.env[KEY_VARIABLE] ?? "", file));
  }

  /** An error outside every test may be the fault of any file. */
  #forgetRun() {
    for (const pass of this.#passes.values()) pass.forget();
    this.#passes.clear();
  }

  // Vitest calls these three.

  /** @param {readonly import("vitest/node").TestSpecification[]} specifications */
  onTestRunStart(specifications) {
    this.#begin(specifications.map(({ moduleId }) => moduleId));
  }

  /** @param {import("vitest/node").TestModule} module */
  onTestModuleEnd(module) {
    if (["passed", "skipped"].includes(module.state())) this.#passes.get(module.moduleId)?.record();
  }

  /** @param {unknown} _modules @param {readonly unknown[]} unhandledErrors @param {string} reason */
  onTestRunEnd(_modules, unhandledErrors, reason) {
    // A run that Vitest cancels reports its remaining tests as skipped.
    if (unhandledErrors.length > 0 || reason === "interrupted") this.#forgetRun();
  }

  // Playwright calls these three.

  /** @param {unknown} _config @param {import("@playwright/test/reporter").Suite} suite */
  onBegin(_config, suite) {
    this.#pending = new Set(suite.allTests());
    this.#begin(suite.allTests().map(fileOf));
  }

  /** @param {import("@playwright/test/reporter").TestCase} test @param {{ status: string }} result */
  onTestEnd(test, { status }) {
    if (status === test.expectedStatus) this.#pending.delete(test);
    const file = fileOf(test);
    if (![...this.#pending].map(fileOf).includes(file)) this.#passes.get(file)?.record();
  }

  onError() {
    this.#forgetRun();
  }
}
