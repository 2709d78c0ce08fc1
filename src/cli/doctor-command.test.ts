import { expect, test } from "vitest";
import { EXPECTS_CLANG, provideEmsdk } from "../testing/helpers/emsdk.ts";
import { bindlab, temporaryFolder } from "../testing/helpers/lab.ts";

test.runIf(EXPECTS_CLANG)("names what it found, and no password", async () => {
  const env = { EMSDK: provideEmsdk(), BINDLAB_INDEX: "http://me:secret@127.0.0.1:9/simple" };
  const { status, stdout } = await bindlab(["doctor"], { env });
  expect(status).toBe(0);
  expect(stdout).toMatch(
    /auto takes clang.*ok +clang +Clang 22.*ok +emsdk +Emscripten 5\.0\.7.*ok +python +3\./s,
  );
  expect(stdout).toMatch(/index +http:\/\/127\.0\.0\.1:9\/simple\n/);
});

test("says what is missing and how to get it, and fails only for a compiler that was asked for", async () => {
  const env = { PATH: temporaryFolder(), EMSDK: "" };
  const { status, stdout } = await bindlab(["doctor"], { env });
  expect(status).toBe(0);
  expect(stdout).toMatch(
    /auto takes wasm.*missing +clang .*clang-22.*missing +emsdk .*install 5\.0\.3.*missing +python /s,
  );
  expect(await bindlab(["doctor", "--compiler", "clang"], { env })).toMatchObject({ status: 2, stdout });
});
