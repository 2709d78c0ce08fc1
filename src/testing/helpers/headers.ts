import { join } from "node:path";
import type { Files } from "../../base/files.ts";
import { readText } from "../../base/text.ts";
import { readFolder } from "../../node/files/read-folder.ts";
import { ROOT } from "../../node/host/folders.ts";

export const HEADER_TESTS = join(ROOT, "wasm/tests");
export const WARNINGS = ["-Wall", "-Wextra", "-Werror"];
export const NEEDS_NUMPY = "test_vectorize_arrays.py";

export const headerTestFiles = (): Files => readFolder(HEADER_TESTS);

/** What each `static_assert` that misuse.cpp should meet says, in part. */
export const expectedMisuses = (): string[] =>
  [...(readText(headerTestFiles(), "misuse.cpp") ?? "").matchAll(/^ *\/\/ says: (.*)/gm)].map(
    ([, text]) => text ?? "",
  );

/** A compiler's errors, each as the expected text that it holds, or else in full. */
export const misusesIn = (log: string): string[] =>
  [...log.matchAll(/error: (.*)/g)].map(
    ([, error = ""]) =>
      expectedMisuses().find((text) => error.startsWith("static assertion failed") && error.includes(text)) ??
      error,
  );
