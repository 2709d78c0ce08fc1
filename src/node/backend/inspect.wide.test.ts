import { readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { copyOfFixture } from "../../testing/helpers/backends.ts";
import { bindlab } from "../../testing/helpers/lab.ts";

test("test --inspect on a CMake library with nanobind 2 names each member, its test and the fix", async () => {
  const folder = copyOfFixture("leaky");
  const report = join(folder, "build/report.html");
  const env = { GITHUB_ACTIONS: "true", GITHUB_WORKSPACE: dirname(folder) };
  const first = await bindlab(["test", folder, "--inspect", "--report", report, "--", "-q"], { env });
  expect(first.status, first.stderr).toBe(1);
  expect(first.stderr).toContain("Using nanobind 2.9.2");
  expect(first.stdout).toContain("3 failed, 22 passed");
  const findings = first.stdout.slice(first.stdout.indexOf("\nDangling pointer"));
  expect(findings).toMatch(
    /Label\.height used the member font .*declared at core\/label\.h:8\n.*caused by tests\/test_widgets\.py::test_dangling\[0\]\n {2}Fix: Add nb::keep_alive<1, 2>\(\)/s,
  );
  expect(findings).toMatch(
    /widgets\.Button is in a cycle through its C\+\+ member on_click\n.*declared at build\/button\.h:5\n {2}caused by tests\/test_widgets\.py::test_cycle\n/s,
  );
  expect(findings).toMatch(
    /\n4 findings\.\nChecked: leaks, growth and dangling pointers in widgets \(nanobind\);/,
  );
  expect(first.stdout).toMatch(
    /Memory error: row read past the end of .*\n.*\n {2}happened at bindings\.cpp:15\n(.*\n){1,2} {2}caused by tests\/test_widgets\.py::test_row\n/,
  );
  expect(first.stderr).toMatch(
    /^::error file=bindlab test \w+\/core\/label\.h,line=8,title=Dangling pointer%3A widgets\.Label::.*%0A/m,
  );

  const page = readFileSync(report, "utf8");
  expect(page).toMatch(/<mark> ?8 +const Font \*font;/);
  expect(page).toContain("nb::keep_alive&lt;1, 2>()");
  expect(page.match(/aria-label="Ownership graph/g)).toHaveLength(2);
  expect(page).not.toMatch(/<script|\b(src|href)=/);

  // The code that it offers cures the leak, and the other finding is accepted.
  const code = /\n\n( {4}int .*?)\n *\/\/ Then bind it with: (.*?\))\n/s.exec(findings);
  const source = readFileSync(join(folder, "bindings.cpp"), "utf8");
  writeFileSync(
    join(folder, "bindings.cpp"),
    source.replace("NB_MODULE", `${code[1]}\n$&`).replace('nb::class_<Button>(m, "Button")', code[2]),
  );
  const accept = (holder: string) => `[[accepted]]\nholder = "${holder}"\nreason = "Fonts are static"\n`;
  writeFileSync(
    join(folder, "bindlab.toml"),
    ["widgets.Label", "widgets.Button", "unset"].map(accept).join(""),
  );
  const second = await bindlab(["test", folder, "--inspect", "--json", "--", "-k", "cycle or dangling"]);
  expect([second.status, JSON.parse(second.stdout)], second.stderr).toMatchObject([
    0,
    {
      findings: [],
      accepted: [{ holder: "widgets.Label", reason: "Fonts are static" }, { holder: "unset" }],
    },
  ]);
  expect(second.stderr).toContain("accepts a finding for widgets.Button, and this run has none");
  // The edited source, and the link.
  expect(second.stderr).toMatch(/^Built .*: 2 files/m);
});
