import { describe, expect, test } from "vitest";
import { readText } from "../../base/text.ts";
import { BUILT_IN } from "../../project/releases.ts";
import { filesOf, fixtureFolder, useInspector } from "../../testing/helpers/inspecting.ts";
import { foldersWith } from "../../testing/helpers/releases.ts";

// The oldest, the newest, and those on each side of a change to what the probe reads.
const RELEASES = ["2.2.0", "2.9.2", "2.10.2", "2.13.0", "2.15.0", "3.0.1"];
process.env.BINDLAB_PACKAGES = foldersWith(...RELEASES.map((version) => `nanobind ${version}`));

const { inspect } = useInspector();

describe.each([
  ["leaks", 27],
  ["dangling", 17],
])("the faults of the %s fixture", (name, faults) => {
  const source = `${name}.cpp`;
  const original = readText(filesOf(fixtureFolder(name)), source);

  async function causesWith(version: string) {
    const text = original
      .replace(/#include <bindlab\/(ownership|references).h>/g, "")
      .replace(/NB_TRAMPOLINE\((\w+)\)/, version.startsWith("2") ? "NB_TRAMPOLINE($1, 4)" : "$&");
    const files = filesOf(fixtureFolder(name), { [source]: text, "bindlab.toml": `nanobind = "${version}"` });
    const { findings } = await inspect(files);
    return findings.map(({ holder, cause, places }) => `${holder} ${cause} ${places.length}`).sort();
  }

  let expected: Promise<string[]>;
  test.each(RELEASES)("are found with nanobind %s as with the built-in release", async (version) => {
    expected ??= causesWith(BUILT_IN.nanobind);
    expect(await expected).toHaveLength(faults);
    expect(await causesWith(version)).toEqual(await expected);
  });
});
