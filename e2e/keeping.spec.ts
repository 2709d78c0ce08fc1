import { readFileSync } from "node:fs";
import { strFromU8, unzipSync } from "fflate";
import { BUILD, Playground } from "./support/lab-page.ts";
import { expect, fragmentOf, test } from "./support/test.ts";

test("work survives a reload, a crash, and opening a lesson or a link", async ({ page, lab, context }) => {
  await page.goto("");
  await lab.write("main.py", "first = 1");
  // The address changes with the edit, but a reload from outside the page can overtake that.
  await expect(page).toHaveURL(/workspace=/);
  await page.reload();
  await expect(lab.editor("main.py")).toHaveText("first = 1");

  await lab.picker.selectOption("lesson:hello");
  await expect(lab.editor("main.py")).toContainText("import hello");
  await page.goto(fragmentOf({ "main.py": "linked = 2" }));
  await expect(lab.editor("main.py")).toHaveText("linked = 2");
  await lab.picker.selectOption({ label: "My hello" });
  await expect(lab.editor("main.py")).toHaveText("first = 1");
  await page.goBack();
  await expect(lab.editor("main.py")).toHaveText("linked = 2");
  await page.goForward();
  await expect(lab.editor("main.py")).toHaveText("first = 1");

  await lab.write("main.py", "second = 2");
  await lab.saved();
  const crashed = page.waitForEvent("crash");
  (await context.newCDPSession(page)).send("Page.crash").catch(() => {});
  await crashed;
  const next = new Playground(await context.newPage());
  await next.page.goto("");
  await expect(next.editor("main.py")).toHaveText("second = 2");
});

test("two tabs edit one workspace and lose nothing", async ({ page, lab, context }) => {
  await page.goto("");
  await lab.write("main.py", "one = 1");
  await lab.saved();
  const other = new Playground(await context.newPage());
  await other.page.goto(page.url());
  await other.tab("test_hello.py").click();
  await Promise.all([other.write("test_hello.py", "two = 2"), lab.write("main.py", "three = 3")]);

  for (const tab of [lab, other]) {
    await tab.tab("main.py").click();
    await expect(tab.editor("main.py")).toHaveText("three = 3");
    await tab.tab("test_hello.py").click();
    await expect(tab.editor("test_hello.py")).toHaveText("two = 2");
  }
});

test("workspaces are made, named, deleted and brought back", async ({ page, lab }) => {
  await page.goto("");
  const saved = lab.picker.locator("optgroup[label='Your workspaces'] option");
  await lab.button("Workspaces").click();
  await lab.button("New with nanobind").click();
  await expect(lab.editor("example.cpp")).toContainText("NB_MODULE(example");
  await lab.write("main.py", "mine = 1");
  await lab.button("Workspaces").click();
  await lab.button("Rename Untitled").click();
  await page.keyboard.type("Sketch <1>\n");
  await expect(lab.button("Rename Sketch <1>")).toBeVisible();
  await lab.button("Duplicate the open one").click();
  await expect(saved).toHaveText(["Sketch <1> 2", "Sketch <1>"]);

  await lab.button("Workspaces").click();
  await lab.button("Delete Sketch <1>").click();
  await expect(saved).toHaveText(["Sketch <1> 2"]);
  await lab.button("Undo").click();
  await expect(saved).toHaveCount(2);
  await lab.saved();
  await page.reload();
  await lab.picker.selectOption({ label: "Sketch <1>" });
  await expect(lab.editor("main.py")).toHaveText("mine = 1");
});

test("a new pybind11 workspace runs on a quick build, and a setting gives the full one", async ({
  page,
  lab,
}) => {
  await page.goto("");
  await lab.button("Workspaces").click();
  await lab.button("New with pybind11").click();
  await expect(lab.editor("example.cpp")).toContainText("PYBIND11_MODULE(example");
  await lab.run();
  await expect(lab.output).toContainText("42");
  await expect(page.getByText("Quick build", { exact: true })).toBeVisible();

  await lab.button("Settings").click();
  await page.getByLabel("Build for a run").selectOption("full");
  await page.keyboard.press("Escape");
  await lab.button("Run").click();
  await expect(page.getByText("Full build", { exact: true })).toBeVisible(BUILD);
  await lab.ended();
  await expect(lab.output).toContainText("42");
});

test("workspaces of format 1 open, and one from a newer version is left alone", async ({
  page,
  lab,
  host,
}) => {
  host.pages.set("/blank.html", "<title>Blank</title>");
  await page.goto("/blank.html");
  await page.evaluate(
    async ({ workspaces, files }) => {
      const opening = indexedDB.open("bindlab", 1);
      opening.onupgradeneeded = () => {
        const entries = opening.result.createObjectStore("workspaces", { keyPath: "id" });
        const contents = opening.result.createObjectStore("files", { keyPath: ["workspace", "path"] });
        for (const entry of workspaces) entries.put(entry);
        for (const { text, ...file } of files)
          contents.put({ ...file, bytes: new TextEncoder().encode(text) });
      };
      await new Promise((resolve) => opening.addEventListener("success", resolve));
    },
    JSON.parse(readFileSync("e2e/fixtures/workspace-format-1.json", "utf8")),
  );

  await page.goto("");
  await expect(lab.editor("src/kept.cpp")).toContainText("NB_MODULE(kept, m)");
  await expect(lab.editor("main.py")).toHaveText('print("grüße")');
  await lab.picker.selectOption({ label: "From the future" });
  await expect(lab.messages).toContainText("saved by a newer bindlab");
  await expect(lab.picker).toHaveValue("saved:fixture");
});

test("where storage is denied, the page says so and keeps the work for as long as it is open", async ({
  page,
  lab,
}) => {
  await page.addInitScript(() => {
    IDBFactory.prototype.open = () => {
      throw new DOMException("Access is denied.", "SecurityError");
    };
  });
  await page.goto("");
  await lab.write("main.py", 'print("unsaved")');
  await expect(page.getByRole("alert")).toContainText(/Not saved.*Access is denied/);
  await lab.picker.selectOption("lesson:callbacks");
  await expect(lab.tab("callbacks.cpp")).toBeVisible();
  await lab.picker.selectOption({ label: "My hello" });
  await expect(lab.editor("main.py")).toHaveText('print("unsaved")');
  await lab.run();
  await expect(lab.output).toHaveText("unsaved");
});

test("a link, a bug report and a zip each hold the whole project", async ({ page, lab, context }) => {
  await context.grantPermissions(["clipboard-read", "clipboard-write"]);
  const clipboard = () => page.evaluate(() => navigator.clipboard.readText());
  await page.goto("");
  await lab.write("main.py", 'import hello\nprint(hello.greet("sharer"))');
  await lab.run();

  await lab.button("Share").click();
  await lab.button("Copy link").click();
  await expect(page.getByText("Link copied.")).toBeVisible();
  const link = await clipboard();
  await lab.button("Copy as bug report").click();
  await expect(page.getByText("Bug report copied.")).toBeVisible();
  const report = await clipboard();
  for (const part of ["NB_MODULE(hello, m)", 'greet("sharer")', "Hello, sharer!", "3.1.0", link])
    expect(report).toContain(part);
  await page.keyboard.press("Escape");

  const zip = await lab.download("Project zip");
  const cmake = Object.entries(unzipSync(zip.bytes)).find(([path]) => path.endsWith("CMakeLists.txt"));
  expect(strFromU8(cmake?.[1] ?? new Uint8Array())).toContain("nanobind_add_module");
  const [chooser] = await Promise.all([
    page.waitForEvent("filechooser"),
    lab.button(/^Upload files/).click(),
  ]);
  await chooser.setFiles({ name: zip.name, mimeType: "application/zip", buffer: zip.bytes });
  await expect(lab.messages).toContainText("as a new workspace");
  await lab.button("Share").click();
  await expect(page.getByRole("textbox", { name: "Link" })).toHaveValue(link);

  await page.goto("about:blank");
  await page.goto(link);
  await expect(lab.editor("main.py")).toContainText("sharer");
  await expect(page.getByText("none of it has run")).toBeVisible();
  await expect(lab.button("Stop")).toBeDisabled();
  await lab.run();
  await expect(lab.output).toHaveText("Hello, sharer!");

  await page.goto(link.slice(0, -200));
  await expect(lab.messages).toContainText(/cut short/);
});

test("nothing of a link runs before Run: not for the API panel, completion or a wheel", async ({
  page,
  lab,
  host,
}) => {
  await page.goto(
    fragmentOf({
      "x.cpp": "#include <nanobind/nanobind.h>\nNB_MODULE(x, m) {}",
      "main.py": "import x\n",
      "README.md": "# Title\n<img src=/pixel.png> ![a](/pixel.png) [b](javascript:alert(1))",
    }),
  );
  await expect(page.getByRole("region", { name: "Guide" })).toContainText("<img src=/pixel.png> a b");
  await expect(page.getByRole("region", { name: "Guide" }).getByRole("link")).toHaveCount(0);
  await lab.tab("API").click();
  await expect(page.getByText("importing the module, which runs its code")).toBeVisible();
  await lab.editor("main.py").click();
  await page.keyboard.type("x.");
  await lab.saved();
  await lab.button("Download").click();
  await page.getByRole("button", { name: /^Wheel/ }).click();
  await expect(lab.button("Run it and download")).toBeVisible();
  expect(host.requests.filter((path) => /clang\.wasm|pixel/.test(path))).toEqual([]);
});

test("a save that the page's end cuts short is finished by the next page", async ({ page, lab }) => {
  await page.goto("");
  await lab.write("main.py", "early = 1");
  await lab.saved();
  await page.evaluate(() => {
    // Keeps each transaction open, so that the reload drops it.
    IDBTransaction.prototype.commit = function () {
      const ask = () => this.objectStore("workspaces").count().addEventListener("success", ask);
      ask();
    };
  });
  await lab.write("main.py", "late = 2");
  await expect(page.getByText("Saving…")).toBeVisible();
  await page.reload();
  await expect(lab.editor("main.py")).toHaveText("late = 2");
});

test("Undo leaves what another tab typed, and a deletion there is told here", async ({
  page,
  lab,
  context,
}) => {
  await page.goto("");
  await lab.write("main.py", "base = 0\n");
  await lab.saved();
  await page.reload();
  const other = new Playground(await context.newPage());
  await other.page.goto(page.url());
  const append = async (tab: Playground, text: string) => {
    await tab.editor("main.py").press("ControlOrMeta+End");
    await tab.page.keyboard.insertText(text);
    for (const each of [lab, other]) await expect(each.editor("main.py")).toContainText(text.trim());
  };
  await append(lab, "here = 1\n");
  await append(other, "there = 2\n");
  for (let times = 0; times < 3; times++) await lab.editor("main.py").press("ControlOrMeta+z");
  for (const tab of [lab, other]) await expect(tab.editor("main.py")).toHaveText("base = 0there = 2");

  const deleteThere = async () => {
    await other.button("Workspaces").click();
    await other.button("Delete My hello").click();
    await expect(lab.messages).toContainText("The workspace My hello was deleted in another tab.");
    await expect(other.messages).not.toContainText("another tab");
  };
  await deleteThere();
  await other.button("Undo").click();
  await expect(lab.messages).toBeEmpty();
  await lab.saved();
  await deleteThere();
  await lab.button("Keep it").click();
  await lab.saved();
  await page.reload();
  await expect(lab.editor("main.py")).toHaveText("base = 0there = 2");
});

test("an edited lesson leads to its copy, which keeps empty folders and names that were typed", async ({
  page,
  lab,
}) => {
  await page.goto("");
  await lab.button("New folder").click();
  await page.keyboard.type("later\n");
  await lab.saved();
  await page.reload();
  await expect(lab.file("later")).toBeVisible();

  const clickElsewhere = () => page.getByRole("heading", { name: "bindlab", level: 1 }).click();
  await lab.button("New file").click();
  await page.keyboard.type("main.py");
  await clickElsewhere();
  await expect(lab.files.getByRole("alert")).toHaveText("There is already a file main.py.");
  await lab.files.getByRole("textbox").fill("notes.py");
  await lab.file("README.md").click({ delay: 100 });
  await expect(lab.file("notes.py")).toBeVisible();
  await expect(lab.editor("README.md")).toBeVisible();
  await expect(lab.editor("main.py")).toBeVisible();
  await lab.button("New file").click();
  await page.keyboard.type("unwanted.py");
  await page.keyboard.press("Escape");

  await lab.button("Workspaces").click();
  await lab.button("Rename My hello").click();
  await page.keyboard.type("Renamed\n");
  await lab.button("Close").click();
  await lab.button("Next lesson").click();
  await expect(page).toHaveURL(/lesson=call-policies$/);
  await expect(lab.file("notes.py")).toBeHidden();
  await expect(lab.messages).toBeEmpty();
  await lab.button("Previous lesson").click();
  await expect(lab.messages).toContainText("Your edits are in the workspace Renamed.");
  await lab.button("Open my copy").click();
  for (const name of ["notes.py", "later"]) await expect(lab.file(name)).toBeVisible();
  await expect(lab.file("unwanted.py")).toHaveCount(0);
});

test("another site on the origin opens on its own first lesson", async ({ page, lab, host }) => {
  const elsewhere = host.url.replace("/lab/", "/other/");
  await page.route(`${elsewhere}**`, async (route) =>
    route.fulfill({
      response: await route.fetch({ url: route.request().url().replace(elsewhere, host.url) }),
    }),
  );
  await page.goto("");
  await lab.write("main.py", "mine = 1");
  await lab.saved();
  await page.goto(elsewhere);
  await expect(lab.editor("main.py")).toContainText("import hello");
  await expect(lab.messages).toBeEmpty();
  await lab.picker.selectOption({ label: "My hello" });
  await expect(lab.editor("main.py")).toHaveText("mine = 1");
  await page.unrouteAll({ behavior: "ignoreErrors" });
});
