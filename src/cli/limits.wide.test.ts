import { once } from "node:events";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, test } from "vitest";
import { EXPECTS_CLANG } from "../testing/helpers/emsdk.ts";
import {
  bareModule,
  bindlab,
  nanobindModule,
  projectOf,
  startBindlab,
  temporaryFolder,
  useLab,
} from "../testing/helpers/lab.ts";
import { LONG, longIf } from "../testing/helpers/long.ts";

type Texts = Record<string, string>;

// 5 GB of memory and 200 seconds of processor time. A limit that does not hold then fails its test, and no more.
const CAPPED = ["sh", "-c", 'ulimit -d 5000000; ulimit -t 200; exec "$@"', "sh"];

const { lab } = useLab();

const capped = (args: string[], texts: Texts, env: Texts = {}) =>
  bindlab([...args, temporaryFolder({ "main.py": "print('ran')", ...texts })], { env, under: CAPPED });

/** Its macro `L<levels>` doubles `text` that many times. */
const doubling = (text: string, levels: number) =>
  `#define L0 ${text}\n${Array.from({ length: levels }, (_, n) => `#define L${n + 1} L${n} L${n}\n`).join("")}`;

const cppModule = (code: string) => `${code}\nextern "C" {${bareModule("a")}}`;

const SLOW = {
  "a.c": bareModule("a", '#include "tree.h"'),
  "tree.h": '#if __INCLUDE_LEVEL__ < 60\n#include "tree.h"\n#include "tree.h"\n#endif',
};

describe.each(EXPECTS_CLANG ? ["wasm", "clang"] : ["wasm"])("with %s", (compiler) => {
  const run = (texts: Texts, env: Texts = {}) => capped(["run", "--compiler", compiler], texts, env);
  // A browser test takes the built-in compiler to its limits.
  const further = longIf(EXPECTS_CLANG && compiler === "wasm");

  test("endless templates end at Clang's depth", async () => {
    const code = "template <int N> struct A { static const int v = A<N + 1>::v; };\nint x = A<0>::v;";
    expect(await run({ "a.cpp": cppModule(code) })).toMatchObject({
      status: 3,
      stderr: expect.stringContaining("exceeded maximum depth of 1024"),
    });
  });

  for (const times of [1, 2])
    test(
      `a header that includes itself ${times} times gets a short message`,
      longIf(times === 1),
      async () => {
        const { status, stderr } = await run({ ...SLOW, "tree.h": '#include "tree.h"\n'.repeat(times) });
        expect([status, stderr]).toEqual([
          3,
          expect.stringMatching(/tree.h:1:10: error: .* limit of 200 levels/),
        ]);
        expect(stderr.split("\n").length).toBeLessThan(20);
      },
    );

  test("a build that never ends is stopped at the time limit", async () => {
    expect(await run(SLOW, { BINDLAB_COMPILE_SECONDS: "3" })).toMatchObject({
      status: 3,
      stderr: expect.stringMatching(/error: .*a\.c.*time limit of 3 s/),
    });
  });

  test("a build that takes all memory is stopped at that limit", further, async () => {
    const code = `${doubling(`"${"x".repeat(60_000)}"`, 15)}${Array.from({ length: 200 }, (_, n) => `const char *s${n} = L9;`).join("\n")}`;
    const { status, stderr } = await run({ "a.c": bareModule("a", code) }, { BINDLAB_COMPILE_GIB: "1" });
    const gib = compiler === "wasm" ? 2 : 1;
    expect([status, stderr]).toEqual([
      3,
      expect.stringContaining(`on a.c: it needed more than the memory limit of ${gib} GiB`),
    ]);
    expect(stderr).not.toContain("bug report");
  });

  test("endless warnings are cut short, and then stopped", further, async () => {
    const { status, stderr } = await run({
      ...SLOW,
      "tree.h": `#warning ${"w".repeat(3000)}\n${SLOW["tree.h"]}`,
    });
    expect(status).toBe(3);
    expect(stderr.length).toBeLessThan(1_010_000);
    expect(stderr.slice(-1000)).toMatch(/passed the limit of 1 MB.*limit of 16 MB of messages/s);
  });
});

test("thousands of warnings neither fail a build nor hide its error", LONG, async () => {
  const warnings = `#warning ${"w".repeat(100)}\n`.repeat(6000);
  const good = await lab.build(projectOf({ "a.c": bareModule("a", warnings) }));
  expect([good.ok, good.diagnostics.length]).toEqual([true, 1001]);
  expect(good.diagnostics.at(-1)?.message).toContain("limit of 1000");

  const bad = await lab.build(projectOf({ "a.c": bareModule("a", `${warnings}int x = y;`) }));
  expect(bad.diagnostics.filter(({ severity }) => severity === "error")).toMatchObject([{ line: 6001 }]);
  expect(bad.log.slice(-300)).toMatch(/limit of 1 MB.*undeclared identifier 'y'/s);
});

const GREEDY = {
  "greedy.cpp": nanobindModule(
    "greedy",
    `m.def("talk", [] { for (;;) printf("%999d\\n", 1); });
m.def("eat", [] { for (std::list<std::string> all;;) all.emplace_back(5000, 'x'); });`,
    "#include <list>\n#include <string>",
  ),
};

test.each(["while True: print('x' * 999)", "import greedy\ngreedy.talk()"])(
  "printing ends at the output limit: %j",
  async (script) => {
    const { status, stdout, stderr } = await capped(
      ["run"],
      { ...GREEDY, "main.py": script },
      { BINDLAB_OUTPUT_MB: "20" },
    );
    expect([status, stdout.length]).toEqual([124, 20_000_001]);
    expect(stderr).toContain("output limit of 20 MB. BINDLAB_OUTPUT_MB moves it");
  },
);

for (const [BINDLAB_OUTPUT_MB, status, size] of [
  ["", 124, 1_000_000_001],
  ["0", 0, 1_100_000_000],
] as const)
  test(
    `with BINDLAB_OUTPUT_MB="${BINDLAB_OUTPUT_MB}", a script waits for a slow reader`,
    longIf(status === 0),
    async () => {
      const mark = join(temporaryFolder(), "mark");
      const script = `import os
for n in range(1100):
    os.write(1, b"x" * 1_000_000)
    if n == 50: os.system("touch '${mark}'")`;
      const child = startBindlab(
        ["run", temporaryFolder({ ...GREEDY, "main.py": script })],
        { BINDLAB_OUTPUT_MB },
        CAPPED,
      );
      await once(child.stdout, "readable");
      await sleep(3000);
      expect(existsSync(mark)).toBe(false);
      let received = 0;
      const closed = once(child, "close");
      for await (const chunk of child.stdout) received += chunk.length;
      expect([(await closed)[0], received, existsSync(mark)]).toEqual([status, size, true]);
    },
  );

for (const [index, [script, status, message]] of (
  [
    ["all = []\nwhile True: all.append(bytes(10**7))", 1, /MemoryError\nbindlab: .*limit is 2 GiB/],
    [
      "all = []\nwhile True: all.append([bytes(400) for _ in range(99)])",
      1,
      /MemoryError\nbindlab: .*limit is 2 GiB/,
    ],
    [
      "import greedy\ngreedy.eat()",
      4,
      /Crash: out of memory \(the limit is 2 GiB\)\n +C\+\+ +greedy.cpp:\d+/,
    ],
    ["for n in range(10**9): open(str(n), 'wb').write(bytes(10**7))", 1, /No space left.*limit of 1 GiB/s],
    ["for n in range(99): open(str(n), 'wb').truncate(10**8)", 1, /No space left.*limit of 1 GiB/s],
    ["f = open('f', 'wb', 0)\nf.seek(1_500_000_000)\nf.write(b'x')", 1, /No space left.*limit of 1 GiB/s],
  ] as const
).entries())
  test(
    `allocation ends at a limit: ${JSON.stringify(script)}`,
    longIf(index === 1 || index > 3),
    async () => {
      expect(await capped(["run"], { ...GREEDY, "main.py": script })).toMatchObject({
        status,
        stderr: expect.stringMatching(message),
      });
    },
  );

test("a crash that follows a refusal names the limit too", async () => {
  const script = "import os\ntry: bytes(2**31 - 2**20)\nexcept MemoryError: os.abort()";
  expect(await capped(["run"], { ...GREEDY, "main.py": script })).toMatchObject({
    status: 4,
    stderr: expect.stringMatching(/limit is 2 GiB.*Crash: /s),
  });
});

test("files that have been replaced do not count towards the limit", async () => {
  const script = "for n in range(30):\n    with open('f', 'wb') as f: f.write(bytes(10**8))";
  expect(await capped(["run"], { ...GREEDY, "main.py": script })).toMatchObject({ status: 0 });
});

test("a module whose import never ends still gets its wheel", async () => {
  const code =
    '#include <stdio.h>\n__attribute__((constructor)) static void talk(void) { for (;;) puts("x"); }';
  expect(
    await capped(["build"], { "a.c": bareModule("a", code) }, { BINDLAB_COMPILE_SECONDS: "15" }),
  ).toMatchObject({
    status: 0,
    stderr: expect.stringMatching(/no stubs.*time limit of 15 s/),
  });
});

test("a limit that is not a number is a bad call", async () => {
  expect(await capped(["run"], GREEDY, { BINDLAB_OUTPUT_MB: "lots" })).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('BINDLAB_OUTPUT_MB is "lots"'),
  });
});
