import { expect, test } from "vitest";
import { Lab } from "../../lab/lab.ts";
import { createNodeHost } from "../../node/host/node-host.ts";
import { bareModule, projectOf, temporaryFolder } from "../../testing/helpers/lab.ts";
import { Builder } from "./builder.ts";

test("a build that nobody waits for any more is not begun", async ({ onTestFinished }) => {
  const lab = new Lab(createNodeHost(temporaryFolder()));
  onTestFinished(() => lab.close());
  const builder = new Builder(lab, { lessons: [] });
  const compiled = new Set<string | undefined>();
  builder.activity.subscribe((message) => message?.startsWith("Compiling") && compiled.add(message));

  const impatient = new AbortController();
  const builds = ["a", "b", "c"].map((name) =>
    builder.build(
      projectOf({ [`${name}.c`]: bareModule(name, "") }),
      "normal",
      name === "b" ? impatient.signal : undefined,
    ),
  );
  impatient.abort();
  expect((await Promise.allSettled(builds)).map(({ status }) => status)).toEqual([
    "fulfilled",
    "rejected",
    "fulfilled",
  ]);
  expect([...compiled]).toEqual(["Compiling a.c", "Compiling c.c"]);
  expect(builder.latestBuild.value).toMatchObject({ modules: [{ name: "c" }] });
  expect(builder.activity.value).toBeUndefined();
});
