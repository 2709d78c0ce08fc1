import { existsSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { cModule, tinyLibrary } from "../testing/helpers/backends.ts";
import { bindlab, nanobindModule, startBindlab, temporaryFolder } from "../testing/helpers/lab.ts";

function watching(args, env = {}) {
  const command = startBindlab([...args, "--watch"], env);
  onTestFinished(() => void command.kill());
  let [all, seen] = ["", 0];
  for (const stream of [command.stdout, command.stderr])
    stream.on("data", (text) => {
      all += text;
    });
  /** Waits for the pattern in what is new since the last call. */
  async function shows(pattern) {
    await expect.poll(() => all.slice(seen), { timeout: 200_000 }).toMatch(pattern);
    const fresh = all.slice(seen);
    seen = all.length;
    return fresh;
  }
  return {
    shows,
    rounds: () => all.match(/^bindlab: .* changed$/gm)?.map((line) => line.replace(/.*\//, "")),
  };
}

test("run --watch follows a library, its header and a script elsewhere, and not what its build writes", async () => {
  const outside = temporaryFolder({
    "value.h": "#define VALUE 1",
    "repro.py": 'import m, helper\nprint(helper.WORD, m.f(), open("data/a.txt").read())',
    "helper.py": "from words import WORD",
    "words/__init__.py": "from .inner import WORD",
    "words/inner.py": 'WORD = "value"',
    "data/a.txt": "with data",
  });
  const first =
    'open("stamp.h", "w").write(f"// {os.getpid()}"); subprocess.check_call(["touch", f"{os.getpid()}.o"])';
  const header = `#include "${join(outside, "value.h")}"`;
  const folder = temporaryFolder({ ...tinyLibrary({ first }), "m.c": cModule("m", "VALUE", header) });
  const { shows, rounds } = watching(["run", folder, "--script", join(outside, "repro.py")]);
  await shows(/value 1 with data\n.*ended with status 0/s);

  writeFileSync(join(outside, "value.h"), "#define VALUE nonsense");
  await shows(/nonsense.*ended with status 3/s);
  writeFileSync(join(outside, "repro.py"), 'import m\nprint("endless", m.f())\nwhile True: pass');
  await shows(/ended with status 3/);
  writeFileSync(join(outside, "value.h"), "#define VALUE 2");
  await shows(/endless 2/);
  writeFileSync(join(folder, ".m.c.swp"), "");
  writeFileSync(join(folder, "m.c"), cModule("m", "3"));
  await shows(/endless 3/);
  expect(rounds()).toEqual(["value.h changed", "repro.py changed", "value.h changed", "m.c changed"]);
  expect(existsSync(join(folder, "repro.py"))).toBe(false);
});

test("test --inspect --watch outlasts a bad setting, and takes the entry that it printed", async () => {
  const folder = temporaryFolder({
    "ext.cpp": nanobindModule(
      "ext",
      'nb::class_<Box>(m, "Box").def(nb::init<>()).def_rw("item", &Box::item);',
      "struct Box { nanobind::object item; };",
    ),
    "test_ext.py": "import ext\ndef test_cycle():\n    box = ext.Box()\n    box.item = box",
    "bindlab.toml": '[[accepted]]\nholder = "ext.Box"\nreson = "x"',
  });
  const { shows, rounds } = watching(["test", folder, "--entries", "--report", join(folder, "found.html")]);
  await shows(/bindlab.toml:3: .*"reson". Did you mean "reason"\?.*status 2/s);
  writeFileSync(join(folder, "bindlab.toml"), "");
  const entry = /\[\[accepted\]\]\nholder = "ext.Box"\nsummary = ".*"\nreason = ".*"\n/;
  const [printed] = entry.exec(await shows(/(?=.*\[\[accepted)(?=.*status 1)/s));
  writeFileSync(join(folder, "bindlab.toml"), printed);
  await shows(/(?=.*Accepted: ext.Box)(?=.*status 0)/s);
  expect(rounds()).toEqual(["bindlab.toml changed", "bindlab.toml changed"]);
});

test("--watch and --script refuse what is not there", async () => {
  const folder = temporaryFolder({ "bindlab.toml": 'packages = ["a"]' });
  for (const [args, message] of [
    [["serve", "--watch"], "--watch needs a folder"],
    [["run", join(folder, "none"), "--watch"], "There is no folder"],
    [["run", folder, "--script", `${folder}-none.py`], `there is no file ${folder}-none.py`],
  ])
    expect(await bindlab(args)).toMatchObject({ status: 2, stderr: expect.stringContaining(message) });
});
