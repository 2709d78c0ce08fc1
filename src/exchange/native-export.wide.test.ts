import { join } from "node:path";
import { expect, test } from "vitest";
import { decodeText } from "../base/text.ts";
import { readTree } from "../node/files/trees.ts";
import { ROOT } from "../node/host/folders.ts";
import { useLab } from "../testing/helpers/lab.ts";
import { install, installedFiles } from "../testing/helpers/native-install.ts";

const { run } = useLab();

test("a lesson installs, and prints what it prints in bindlab", async () => {
  const files = readTree(join(ROOT, "wasm/lessons/hello"));
  const texts = Object.fromEntries([...files].map(([path, bytes]) => [path, decodeText(bytes)]));
  const python = install(files);
  expect(python(texts["main.py"])).toBe((await run(texts)).stdout);
  expect(installedFiles(python, "hello")).toEqual(["hello.pyi", "hello.so"]);
});
