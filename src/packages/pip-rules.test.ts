import { afterAll, describe, expect, test } from "vitest";
import { Lab } from "../lab/lab.ts";
import { createNodeHost } from "../node/host/node-host.ts";
import { packageSources } from "../node/packages/package-sources.ts";
import { isUsableWheel } from "../project/wheels.ts";
import { temporaryFolder } from "../testing/helpers/lab.ts";
import { NO_NETWORK } from "../testing/helpers/no-network.ts";
import { startPackageServer } from "../testing/helpers/package-server.ts";
import { makeWheel } from "../testing/helpers/wheels.ts";

const OLD_TAG = "cp314-cp314-emscripten_5_0_3_wasm32";
const versions = (name: string, ...all: string[]) => all.map((version) => makeWheel(name, version));

const server = await startPackageServer([
  ...versions("modern", "1.0", "2.0"),
  ...versions("unsaid", "1.0"),
  makeWheel("unsaid", "2.0", { metadata: ["Requires-Python: >=3.99"] }),
  ...versions("withdrawn", "1.0", "2.0"),
  ...versions("pinned", "1.0"),
  makeWheel("rebuilt", "1.0", { tag: "2-py3-none-any" }),
  makeWheel("rebuilt", "1.0", { tag: "1-py3-none-any" }),
  ...versions("early", "1.0b1", "1.0b2"),
  ...versions("steady", "1.0", "2.0rc1"),
  ...versions("eager", "1.0", "2.0rc1"),
  makeWheel("older", "1.0", { tag: OLD_TAG }),
]);
afterAll(server.close);
server.notes
  .set("modern-2.0-py3-none-any.whl", { "requires-python": ">=3.99" })
  .set("withdrawn-2.0-py3-none-any.whl", { yanked: true })
  .set("pinned-1.0-py3-none-any.whl", { yanked: "it loses data" })
  .set("rebuilt-1.0-2-py3-none-any.whl", { yanked: true });

function chooser() {
  const host = createNodeHost(temporaryFolder());
  const packages = packageSources(host.cache, {
    ...NO_NETWORK,
    BINDLAB_INDEX: `${server.url}/old/and/moved`,
  });
  const lab = new Lab({ ...host, packages });
  return async (...requirements: string[]) => {
    const warnings: string[] = [];
    const supply = lab.supply(undefined, {
      onEvent: (event) => event.type === "warning" && warnings.push(event.message),
    });
    supply.resolver.require(requirements, "asked for");
    const loaded = await supply.load([]);
    return { files: loaded.map(({ info }) => info.fileName.replace("-py3-none-any.whl", "")), warnings };
  };
}

describe.each(["json", "html"] as const)("from a redirected index in %s", (format) => {
  test("the choice is pip's", async () => {
    server.format = format;
    const choose = chooser();
    const warnings = ["pinned 1.0 has been yanked from the index: it loses data"];
    expect(
      await choose(
        "modern",
        "unsaid",
        "withdrawn",
        "pinned==1.0",
        "rebuilt",
        "early",
        "steady",
        "eager>=1.0a1",
        "older",
      ),
    ).toEqual({
      files: [
        "modern-1.0",
        "unsaid-1.0",
        "withdrawn-1.0",
        "pinned-1.0",
        "rebuilt-1.0-1",
        "early-1.0b2",
        "steady-1.0",
        "eager-2.0rc1",
        `older-1.0-${OLD_TAG}.whl`,
      ],
      warnings,
    });
    expect(server.requests).not.toContain("/files/modern-2.0-py3-none-any.whl");
    // The choice is kept, and so is its warning.
    expect(await choose("pinned==1.0")).toMatchObject({ warnings });
  });

  test("a refusal says what is wrong with each version", async () => {
    server.format = format;
    const choose = chooser();
    await expect(choose("modern>1")).rejects.toThrow("The package index has 2.0 (needs Python >=3.99), 1.0.");
    await expect(choose("pinned==1.*")).rejects.toThrow("The package index has 1.0 (yanked).");
  });
});

test("the older spelling of this ABI's tag fits, and that of another Emscripten does not", () => {
  expect([OLD_TAG, OLD_TAG.replace("5_0_3", "4_0_9")].map((tag) => isUsableWheel(`a-1-${tag}.whl`))).toEqual([
    true,
    false,
  ]);
});
