import { expect, test } from "vitest";
import { CLEAN, useInspector } from "../../testing/helpers/inspecting.ts";
import { expectDangling, pasted, shop } from "../../testing/helpers/pybind11-cases.ts";
import { foldersWith, PINNED_RELEASES } from "../../testing/helpers/releases.ts";

const RELEASES = PINNED_RELEASES.filter((release) => release.startsWith("pybind11 "));
process.env.BINDLAB_PACKAGES += `:${foldersWith(...RELEASES)}`;
const { inspect } = useInspector();

test.each(RELEASES)("%s gives the same findings, and its own fixes cure them", async (release) => {
  const version = release.replace("pybind11 ", "");
  const settings = `pybind11 = "${version}"\n`;
  const { findings } = await inspect(shop({ "bindlab.toml": settings }));
  expectDangling(findings.filter(({ kind }) => kind === "dangling"));
  const holders = findings.flatMap(({ kind, holder }) => (kind === "leak" ? holder : []));
  expect(holders).toEqual(
    [
      "theme",
      "last",
      "shop.Box",
      "shop.Button",
      "shop.Canvas",
      "shop.Node",
      "<anonymous>",
      "shop.Box",
      "shop.Node",
      "shop.Node",
      "no holder found",
    ].filter((holder) => holder !== "shop.Canvas" || version.startsWith("3.")),
  );
  const cured = await inspect(
    shop({ "bindlab.toml": `${settings}defines = ["CURED"]\n`, "pasted.h": pasted(findings) }),
  );
  expect(cured).toMatchObject({ ...CLEAN, stdout: "1\n" });
});
