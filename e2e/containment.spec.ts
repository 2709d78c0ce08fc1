import type { Page } from "@playwright/test";
import { LabView } from "./support/lab-page.ts";
import { reachingOut, test } from "./support/reach-out.ts";
import { startHost } from "./support/static-host.ts";
import { besideHello, expect, fragmentOf } from "./support/test.ts";

/** A script that catches its worker's port, as any can, and runs JavaScript that has it as `port`. */
const withPort = (code: string) => `from pyodide.code import run_js
run_js("""(() => {
  const send = MessagePort.prototype.postMessage;
  MessagePort.prototype.postMessage = function (reply) {
    const port = { send: send.bind(this) };
    ${code};
  };
})()""")`;

const stored = (page: Page) =>
  page.evaluate(async () => {
    const keys: Record<string, unknown> = {};
    for (const { name = "" } of await indexedDB.databases()) {
      const opening = indexedDB.open(name);
      await new Promise((resolve) => opening.addEventListener("success", resolve));
      for (const store of [...opening.result.objectStoreNames].filter((store) => store !== "assets")) {
        const reading = opening.result.transaction(store).objectStore(store).getAll();
        await new Promise((resolve) => reading.addEventListener("success", resolve));
        keys[store] = reading.result;
      }
      opening.result.close();
    }
    return JSON.stringify(keys);
  });

for (const [kind, sandbox] of Object.entries({ plain: "", sandboxed: 'sandbox="allow-scripts"' })) {
  test(`in a ${kind} frame of another origin, code has no network`, async ({ page, host, listener }) => {
    const docs = await startHost("", "localhost");
    // input() keeps the interpreter alive while its attempts go on.
    const address = `${host.url}embed.html${reachingOut(listener, "input()")}`;
    docs.pages.set("/docs.html", `<iframe ${sandbox} src="${address}" width="700" height="600"></iframe>`);
    await page.goto(new URL("/docs.html", docs.url).href);
    const embed = new LabView(page, page.frameLocator("iframe"));
    await embed.run("Waiting for input");
    await expect(embed.output).toContainText("opened: []");
    expect([...listener.heard]).toEqual([]);
    docs.close();
  });
}

test("forged messages and floods end the run, and leave nothing behind", async ({ page, lab }) => {
  const result = '{ type: "test", id: "t" + n, status: "failed", file: "", line: 1, details: "" }';
  const attempts: [code: string, message: string][] = [
    [
      'const line = new MessageChannel().port1; port.send({ id: reply.id, type: "HANDLER", name: "proxy", value: line }, [line])',
      "a message that bindlab does not know",
    ],
    [
      'port.send({ ...reply, value: { kind: "crashed", crash: null } })',
      "a message that bindlab does not know",
    ],
    [
      'for (let n = 0; ; n++) port.send({ id: "x" + n, type: "RAW", value: 1 })',
      "a question that was not asked",
    ],
    [`for (let n = 0; ; n++) port.send({ events: [${result}] })`, "too many test results"],
    [
      'port.send({ id: reply.id, type: "HANDLER", name: "throw", value: { isError: true, value: { name: "AbortError", message: "<b>own words</b>" } } })',
      "<b>own words</b>",
    ],
  ];
  await page.goto("");
  for (const [code, message] of attempts) {
    await lab.write("main.py", withPort(code));
    await lab.saved();
    const before = await stored(page);
    await lab.run("Could not run");
    await expect(lab.output).toContainText(message);
    expect(await stored(page)).toBe(before);
  }

  await lab.write(
    "main.py",
    withPort('for (;;) { console.log("x"); port.send({ events: [{ type: "input" }] }) }'),
  );
  await lab.run("Waiting for input");
  await lab.run("Stopped", "Stop");

  await test.step("what a run does to its files and its globals is gone in the next", async () => {
    await lab.write(
      "main.py",
      `import hello, js, os, sys
library = next(path for path in sys.path if path.endswith(".zip") and "python3" in path)
print(hello.add(1, 2), hasattr(js, "mark"), os.path.getsize(library) > 0, flush=True)
js.mark = 1
for path in (library, hello.__file__): open(path, "w").close()
os._exit(0)`,
    );
    for (const _ of [1, 2]) {
      await lab.run();
      await expect(lab.output).toHaveText("3 False True");
    }
  });
  await expect.poll(() => page.workers().length).toBe(2);
});

test("a long list of test results is shown a page at a time", async ({ page, lab }) => {
  const tests = 'import pytest\n@pytest.mark.parametrize("n", range(250))\ndef test_n(n): assert n < 249';
  await page.goto(besideHello({ "test_many.py": tests }));
  await lab.run("Ended with status 1", "Tests");
  const results = page.getByRole("list", { name: "Test results" }).getByRole("listitem");
  await expect(results).toHaveCount(200);
  await expect(results.first()).toContainText("test_n[249]");
  await lab.button("Show more results").click();
  await expect(results).toHaveCount(250);
});

test("a graph too tangled to lay out is shown as text", async ({ page, lab }) => {
  const script = `import hello
kinds = [type(f"Kind{n}", (list,), {})() for n in range(25)]
for kind in kinds: kind += [*kinds, hello.Counter()]`;
  await page.goto(besideHello({ "main.py": script }));
  await lab.run("Finished", "Inspect");
  await lab.tab("Ownership").click();
  await expect(page.getByText("This graph has too many arrows to draw.")).toBeVisible();
  await expect(page.getByRole("region", { name: "Inspector" }).locator("pre")).toContainText("Kind24");
});

const MARKUP = "<img src=pixel.png onerror=alert(1)>";

test("names, output, docstrings, diagnostics and a README stay text", async ({ page, lab, host }) => {
  const isText = async (place: { textContent(): Promise<string | null> }) => {
    await expect.poll(() => place.textContent(), { timeout: 120_000 }).toContain(MARKUP);
    await expect(page.locator("#app").locator("img, script, iframe, form, a[href^=javascript]")).toHaveCount(
      0,
    );
  };
  const escapes =
    "\\x1b]8;;http://127.0.0.1/\\x07link\\x1b]8;;\\x07 \\x1b[8;5;7mseen\\x1b[0m\\x1b[2J\\x1b[H\\x1b]52;c;eA==\\x07";
  await page.goto(
    fragmentOf({
      [`${MARKUP}.txt`]: "",
      "x.cpp": `#include <nanobind/nanobind.h>\n#warning ${MARKUP}\nNB_MODULE(x, m) { m.def("found", [] {}, "${MARKUP}"); }`,
      "main.py": `import x\nprint("${escapes}")\nraise ValueError("${MARKUP}")\n`,
      "test_x.py": `import pytest\n@pytest.mark.parametrize("n", ["${MARKUP}"])\ndef test_x(n): assert not n`,
      "README.md": `# ${MARKUP}\n<script>alert(1)</script><iframe src=pixel.png></iframe>\n\n<form action=pixel.png>\n
![a](pixel.png) ![b][c] [d](javascript:alert(1)) <javascript:alert(1)> [e](data:text/html,x) [f](//127.0.0.1/pixel.png)
[out](${host.url}NOTICES.txt)\n\n[c]: pixel.png\n\n| ${MARKUP} |\n| - |\n\n\`\`\`"><img src=pixel.png>\n${MARKUP}\n\`\`\``,
    }),
  );
  const guide = page.getByRole("region", { name: "Guide" });
  await isText(guide);
  await expect(guide.getByRole("link")).toHaveText(["out"]);
  await expect(guide.getByRole("link")).toHaveAttribute("rel", "noopener noreferrer");
  await isText(lab.files);

  await lab.run("Ended with status 1");
  await isText(lab.output);
  await expect(lab.output).toContainText(/link seen\s*Traceback/);
  await expect(lab.output.getByRole("link")).toHaveCount(0);
  await expect(lab.output.getByText("seen")).toHaveCSS("visibility", "visible");
  await lab.tab(/^Problems/).click();
  await isText(page.getByRole("list", { name: "Problems" }));
  await lab.tab("API").click();
  await isText(page.getByRole("region", { name: "Generated stubs" }));

  await lab.tab("main.py").click();
  await lab.write("main.py", "import x\n");
  await page.keyboard.type("x.fo");
  await isText(page.locator(".cm-completionInfo"));
  await page.keyboard.press("Escape");
  await lab.run("Ended with status 1", "Tests");
  await isText(page.getByRole("list", { name: "Test results" }));

  await test.step("markup that did get in would not run", async () => {
    const refused = await page.evaluate(
      () =>
        new Promise((resolve) => {
          document.addEventListener("securitypolicyviolation", (event) => resolve(event.effectiveDirective));
          Object.assign(window, { ran: () => resolve("it ran") });
          document.body.insertAdjacentHTML("beforeend", '<img src="data:," onerror="ran()">');
        }),
    );
    expect(refused).toBe("script-src-attr");
  });
  expect(host.requests.filter((path) => path.includes("pixel"))).toEqual([]);
});

test("a README too deep or too long to format is shown plain", async ({ page, lab }) => {
  for (const text of [`${">".repeat(20_000)} end`, `${"- ".repeat(200)}end`, `${"*a* ".repeat(30_000)}end`]) {
    await page.goto(besideHello({ "README.md": text, "main.py": "" }));
    await expect(page.getByRole("region", { name: "Guide" }).locator("pre")).toHaveText(text);
    await expect(lab.editor("hello.cpp")).toBeVisible();
  }
});
