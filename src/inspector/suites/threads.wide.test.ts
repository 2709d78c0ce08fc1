import { copyFileSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { describe, expect, test } from "vitest";
import {
  compiled,
  everyRelease,
  oneOfEachKind,
  type Python,
  stripped,
  TESTS_PYTHON,
} from "../../testing/helpers/extensions.ts";
import { fixtureFolder } from "../../testing/helpers/inspecting.ts";
import { bindlab, lineOf, temporaryFolder } from "../../testing/helpers/lab.ts";
import { LONG, longIf } from "../../testing/helpers/long.ts";

const FOLDER = fixtureFolder("threads");
const SOURCE = readFileSync(join(FOLDER, "cases.h"), "utf8");

/** By role, the comment on the C++ line that a finding has to give. */
type Expected = [summary: RegExp, lines?: Record<string, string>];

const DEADLOCKS: Record<string, Expected> = {
  destructor: [/^the destructor of Ticker holds the GIL while it joins/, { waits: "In the destructor" }],
  collector: [/^the destructor of Ticker holds the GIL while it joins/],
  future: [/^get holds the GIL while it waits for a future/, { waits: "For the future" }],
  condition: [
    /^await_notice holds the GIL while it waits on a condition variable/,
    { waits: "For the notice" },
  ],
  static: [/^constant holds the GIL while it waits for a function-local static/, { waits: "The static." }],
  once: [/^once holds the GIL while it waits in std::call_once/],
  two_mutexes: [/^2 threads wait for each other, in transfer/],
  reentry: [/^reenter waits for a mutex that its own thread holds/],
  // These provoke the deadlocks that are predicted below, as `static` does.
  mutex_order_met: [
    /^Ledger.total holds the GIL while it waits for a mutex/,
    { waits: "For the total", needed: "The audit's report" },
  ],
  shared_order_met: [/^Ledger.peek holds the GIL while it waits for a shared mutex/],
  callback_order_met: [/^Ledger.visit holds the GIL while it waits for a mutex/, { waits: "For the visit" }],
  join_order_met: [
    /^Job.close holds the GIL while it joins a thread that needs/,
    { waits: "To close the job" },
  ],
};

const PREDICTIONS: Record<string, Expected> = {
  mutex_order: [
    /^Ledger.total holds the GIL while it locks a mutex, and Ledger.audit takes the GIL/,
    { waits: "For the total", needed: "The audit's report" },
  ],
  shared_order: [/^Ledger.peek holds the GIL while it locks a shared mutex, and Ledger.write takes/],
  callback_order: [/^Ledger.visit holds the GIL while it locks a mutex, and can lose the GIL/],
  join_order: [
    /^Job.close holds the GIL while it joins a thread that takes/,
    { waits: "To close the job", needed: "The job's work" },
  ],
  static_order: [/^constant holds the GIL while it initialises a function-local static/],
};

const OTHERS: Record<string, Expected> = {
  late_daemon: [/^a daemon thread in block takes the GIL while Python finalises/],
  late_thread: [/^the thread that call_at_exit starts takes the GIL while Python finalises/],
  exit_destructor: [/^the thread that Ticker.__init__ starts takes the GIL while Python finalises/],
  late_drop: [
    /^the destructor of (the static remembered|a C\+\+ static) drops a Python object after Python has ended/,
  ],
  held_by_daemon: [/^a daemon thread is still running when Python exits, and its frames hold a .*Ledger/],
  held_by_thread: [/^the thread that keep_in_thread starts is still running when Python exits/],
  released_gil: [/^make_text .* without the GIL/, { happened: "The text." }],
  thread_without_gil: [
    /^the thread that call_from_thread starts calls PyObject_CallObject without the GIL/,
    { happened: "The call." },
  ],
};

type Variant = [name: string, library: string, python: Python, build: "debug" | "optimised" | "stripped"];

const VARIANTS: Variant[] = [
  ["nanobind", "nanobind", TESTS_PYTHON, "debug"],
  ["pybind11", "pybind11", TESTS_PYTHON, "debug"],
  ["pybind11, optimised", "pybind11", TESTS_PYTHON, "optimised"],
  ["nanobind, stripped", "nanobind", TESTS_PYTHON, "stripped"],
  ...[...(await oneOfEachKind()), ...(await everyRelease())].map(
    (python): Variant => [
      `Python ${python.version}${python.isStatic ? ", static" : ""}`,
      "nanobind",
      python,
      "debug",
    ],
  ),
];

function casesOf([, library, python, build]: Variant) {
  let module: Promise<string> | undefined;
  async function exec(variant: string, cases: string[], flags: string[] = [], more = {}) {
    module ??= compiled(FOLDER, `with_${library}.cpp`, python, {
      flags: [build === "debug" ? "-O0" : "-O2"],
    }).then((path) => (build === "stripped" ? stripped(path) : path));
    const env = { PYTHONPATH: dirname(await module), PYTHONDONTWRITEBYTECODE: "1", ...more };
    const command = [python.program, "cases.py", `with_${library}`, variant, ...cases];
    return bindlab(["exec", ...flags, "--", ...command], { under: ["env", "-C", FOLDER], env });
  }
  async function report(variant: string, cases: string[]) {
    // A hang that is not noticed has to fail the test, and not to hold it up for good.
    const { stdout, ...rest } = await exec(variant, cases, ["--json", "--timeout", "60"]);
    expect(stdout, rest.stderr).toMatch(/^\{/);
    return { ...rest, ...JSON.parse(stdout) };
  }
  const matcher = ([summary, lines = {}]: Expected) => ({
    kind: "threads",
    summary: expect.stringMatching(summary),
    places: expect.arrayContaining(
      Object.entries(build === "debug" ? lines : {}).map(([role, part]) => ({
        role,
        file: "cases.h",
        line: lineOf(SOURCE, part),
      })),
    ),
  });
  return { exec, report, matcher };
}

describe.each(VARIANTS)("%s", (...variant) => {
  const { report, matcher } = casesOf(variant);
  const isFirst = variant[0] === "nanobind";
  const isStatic = variant[2] === VARIANTS[4]?.[2];
  const options = (isCommon = false) =>
    longIf(!(isFirst || (isCommon && (isStatic || variant[0] === "pybind11"))));

  for (const [name, expected] of Object.entries(DEADLOCKS))
    test(`${name} is named at once`, options(name === "destructor"), async () => {
      expect(await report("faulty", [name])).toMatchObject({
        status: 1,
        findings: [matcher(expected)],
        incomplete: [{ summary: "The command was stopped: it was deadlocked." }],
      });
    });

  test("a run that passes shows the deadlocks that it could have met", options(true), async () => {
    const { findings, incomplete } = await report("faulty", Object.keys(PREDICTIONS));
    expect({ findings, incomplete }).toMatchObject({
      findings: Object.values(PREDICTIONS).map(matcher),
      incomplete: undefined,
    });
  });

  test("orders that cannot deadlock, and a long wait with the GIL, are no findings", options(), async () => {
    const { status, findings, stderr } = await report("faulty", [
      "safe_in_thread",
      "safe_orders",
      "long_wait",
    ]);
    expect([status, findings], stderr).toEqual([0, []]);
  });

  for (const [name, expected] of Object.entries(OTHERS))
    test(`${name} is named`, options(), async () => {
      const { findings } = await report("faulty", [name]);
      // The static is a leak as well, as it is in Pyodide.
      expect(findings).toMatchObject([
        matcher(expected),
        ...(name === "late_drop" ? findings.slice(1).map(() => ({ kind: "leak" })) : []),
      ]);
    });

  // The cases of a group can share a process, since none uses up a static of another's.
  const TWINS = [
    [
      ...Object.keys(DEADLOCKS),
      "released_gil",
      "thread_without_gil",
      "late_drop",
      "held_by_daemon",
      "exit_destructor",
      "late_thread",
    ],
    [...Object.keys(PREDICTIONS), "held_by_thread", "late_daemon"],
  ];
  for (const [index, cases] of TWINS.entries())
    test(`each fix cures its fault, part ${index + 1}`, options(true), async () => {
      const { status, findings, incomplete, stderr } = await report("cured", cases);
      expect([status, findings, incomplete], stderr).toEqual([0, [], undefined]);
      expect(stderr).toMatch(/^done\n(?!.*leaked)/s);
    });
});

const { exec } = casesOf(VARIANTS[0] as Variant);
const lineIn = (part: string) => `cases.h:${lineOf(SOURCE, part)}`;

test("a deadlock shows each thread's locks and its frames in both languages, in the HTML report too", async () => {
  const page = join(temporaryFolder(), "report.html");
  const { stderr } = await exec("faulty", ["mutex_order_met"], ["--report", page]);
  expect(stderr.replace(/py:\d+/g, "py")).toContain(
    `
  The main thread: holds the GIL, and waits for a mutex that thread 2 holds
    C++     ${lineIn("For the total")} in total
    Python  cases.py in meet.<locals>.<lambda>
            cases.py in beside
            cases.py in meet
            cases.py in mutex_order_met
            cases.py in <module>
  Thread 2: holds a mutex (${lineIn("For the audit")}), and waits for the GIL
    C++     ${lineIn("The audit's report")} in audit
    Python  cases.py in meet.<locals>.<lambda>

  Fix: Release the GIL in Ledger.total: add this call guard to its binding.`.replaceAll(
      "meet.<locals>.",
      TESTS_PYTHON.version === "3.10" ? "" : "meet.<locals>.",
    ),
  );
  expect(readFileSync(page, "utf8")).toMatch(
    /Deadlock: Ledger.total .*Thread 2: holds a mutex .* in audit\nPython/s,
  );
});

test("a wait that no lock shows gets every thread's stack at the time-out, and no finding", async () => {
  const { status, stderr } = await exec("faulty", ["spin"], ["--timeout", "4"]);
  expect([status, stderr]).toEqual([
    124,
    expect.stringMatching(
      /was stopped here:\n {2}The main thread: holds the GIL\n {4}C\+\+ .*\n {4}Python {2}cases.py:\d+ in spin\n.*Thread 2, started by spin: waits for the GIL\n.*release the GIL around that wait.*Nothing was found/s,
    ),
  ]);
});

test("Clang builds the agent too", LONG, async () => {
  const { stderr } = await exec("faulty", ["mutex_order", "condition"], [], { CXX: "clang++-22" });
  expect(stderr).toMatch(/Deadlock: await_notice .*Possible deadlock: Ledger.total /s);
});

test("in a published wheel, an order that one thread has shown is only a note", async () => {
  const folder = temporaryFolder({
    "site-packages/ledger-1.0.dist-info/RECORD": "with_nanobind.so,,\n",
    "site-packages/ledger-1.0.dist-info/WHEEL": "Tag: cp311-cp311-manylinux_2_28_x86_64\n",
  });
  const PYTHONPATH = join(folder, "site-packages");
  copyFileSync(
    await compiled(FOLDER, "with_nanobind.cpp", TESTS_PYTHON),
    join(PYTHONPATH, "with_nanobind.so"),
  );
  const { stdout } = await exec("faulty", ["mutex_order", "join_order"], ["--json"], { PYTHONPATH });
  expect(JSON.parse(stdout)).toMatchObject({
    findings: [{ summary: expect.stringMatching(/^Job.close/) }],
    notes: expect.arrayContaining([expect.stringMatching(/^In ledger 1.0, Ledger.total holds the GIL/)]),
  });
});
