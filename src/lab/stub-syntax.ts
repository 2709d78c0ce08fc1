import { toBase64 } from "../base/base64.ts";
import { getJson, putJson } from "../base/cached-json.ts";
import { keyOf } from "../base/digest.ts";
import type { Files } from "../base/files.ts";
import type { TaskOptions } from "../workers/compiler-bridge.ts";
import type { Lab } from "./lab.ts";

/**
 * A warning for each stub that Python cannot compile. It is for stubs that people or a library's build
 * wrote, since `generateStubs` gives only valid ones. None of the project's code runs.
 */
export async function syntaxWarnings(
  lab: Lab,
  stubs: Files,
  { signal }: TaskOptions = {},
): Promise<string[]> {
  if (stubs.size === 0) return [];
  const { sdk, cache } = lab.host;
  const key = keyOf("stub syntax", sdk.manifest.digests, stubs);
  const check = async () =>
    lab.interpreters.withSession(
      {
        files: new Map(),
        packages: await lab.supply(undefined, { signal, onEvent() {}, localOnly: true }).packagesFor([]),
        importRoots: [],
        variables: {},
        input: "none",
      },
      { signal, onEvent() {} },
      (session) =>
        session.call((python) =>
          python.checkStubs([...stubs].map(([path, bytes]) => [path, toBase64(bytes)])),
        ),
    );
  const known = await getJson<string[]>(cache, key);
  const faults = known ?? (await check());
  if (!faults) return ["the wheel's stubs could not be checked, because Python crashed as it read them"];
  if (!known) await putJson(cache, key, faults);
  return faults.map((fault) => `the wheel has a stub that is not valid Python: ${fault}`);
}
