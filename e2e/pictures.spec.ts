import { readFileSync } from "node:fs";
import type { Locator } from "@playwright/test";
import { LabView } from "./support/lab-page.ts";
import { besideHello, expect, test } from "./support/test.ts";

const PICTURE = readFileSync("wasm/lessons/fractal/picture.py", "utf8");
const widthOf = (image: Locator) => image.evaluate((element: HTMLImageElement) => element.naturalWidth);

test("pictures are shown where they were written, and other files can be downloaded", async ({
  page,
  lab,
  host,
}) => {
  const jpeg = await page.evaluate(
    () => Object.assign(document.createElement("canvas"), { width: 7 }).toDataURL("image/jpeg").split(",")[1],
  );
  const svg = `<svg xmlns="http://www.w3.org/2000/svg" width="30" height="9" onload="fetch('${host.url}ran')">
    <image href="${host.url}loaded" width="9" height="9"/><script>fetch('${host.url}ran')</script></svg>`;
  const script = `import base64, pathlib
from picture import Picture
print("before")
Picture(bytes(range(12)), 4).save("a.png")
print("after")
pathlib.Path("b.jpg").write_bytes(base64.b64decode("${jpeg}"))
pathlib.Path("c.svg").write_text(${JSON.stringify(svg)})
pathlib.Path("table.csv").write_text("größe,1\\n")
class Drawing:
    def _repr_svg_(self):
        return '<svg xmlns="http://www.w3.org/2000/svg" width="55" height="5"/>'
`;
  const fragment = besideHello({ "main.py": script, "picture.py": PICTURE });
  const widths = async ({ output }: LabView) =>
    Promise.all((await output.getByRole("img").all()).map(widthOf));
  await page.goto(fragment);
  await lab.run();
  await expect.poll(() => widths(lab)).toEqual([4, 7, 30]);
  await expect(lab.output).toContainText(/before\s*a\.png.*after\s*b\.jpg/s);
  const [download] = await Promise.all([
    page.waitForEvent("download"),
    lab.button("Download table.csv").click(),
  ]);
  expect(readFileSync(await download.path(), "utf8")).toBe("größe,1\n");

  await test.step("a value at the prompt", async () => {
    await lab.run("REPL open", "REPL");
    for (const [count, line] of ["Drawing()", "Picture(bytes(66), 11)"].entries()) {
      await page.keyboard.insertText(line);
      await page.keyboard.press("Enter");
      await expect.poll(async () => (await widths(lab)).slice(3)).toEqual([55, 11].slice(0, count + 1));
      await expect(lab.status).toHaveText("REPL open");
    }
    await lab.run("Finished", "Close REPL");
  });

  await test.step("past the limit, the first file that does not fit is named", async () => {
    await lab.write("main.py", 'for n in range(102):\n    open(f"{n}.txt", "w").close()');
    await lab.run();
    await expect(page.getByRole("region", { name: "Files written" }).getByRole("button")).toHaveCount(100);
    await expect(lab.output).toContainText("100.txt is not shown");
  });

  await test.step("an embed", async () => {
    await page.goto(`embed.html${fragment}`);
    const embed = new LabView(page);
    await embed.run();
    await expect.poll(() => widths(embed)).toEqual([4, 7, 30]);
  });
  expect(host.requests.filter((path) => /(ran|loaded)$/.test(path))).toEqual([]);
});

test("Stop, a limit and a crash keep what the script had written", async ({ page, lab }) => {
  const writes = `import os, pathlib
from picture import Picture
for width in range(1, 41):
    Picture(bytes(width * 3), width).save("a.png")
    pathlib.Path("count.txt").write_text("x" * (99 - width))
log = open("log.txt", "w")
log.write("one\\ntwo\\n")
log.seek(0)
log.write("O")
log.flush()
os.mkdir(".draft")
pathlib.Path(".draft/table").write_text("1,2")
os.replace(".draft/table", "table.csv")
pathlib.Path("scratch").write_text("gone")
os.remove("scratch")
pathlib.Path("old.txt").write_text("last")
os.rename("old.txt", "new.txt")
`;
  const files = page.getByRole("region", { name: "Files written" }).getByRole("button");
  const contentOf = async (name: string) => {
    const [download] = await Promise.all([
      page.waitForEvent("download"),
      lab.button(`Download ${name}`).click(),
    ]);
    return readFileSync(await download.path(), "utf8");
  };
  const expectKept = async () => {
    await expect(files).toHaveText([/^count\.txt/, /^log\.txt/, /^table\.csv/, /^new\.txt/]);
    await expect.poll(() => widthOf(lab.output.getByRole("img"))).toBe(40);
    expect([await contentOf("count.txt"), await contentOf("log.txt")]).toEqual([
      "x".repeat(59),
      "One\ntwo\n",
    ]);
  };
  await page.goto(besideHello({ "main.py": `${writes}while True: pass`, "picture.py": PICTURE }));
  await lab.button("Run").click();
  await expect(lab.button("Download new.txt")).toBeVisible();
  await lab.run("Stopped", "Stop");
  await expectKept();

  for (const [ending, note] of [
    ['while True: print("x" * 100_000)', /output limit/],
    ["os.abort()", "Crashed"],
  ] as const) {
    await lab.write("main.py", writes + ending);
    await lab.run(note);
    await expectKept();
  }
});
