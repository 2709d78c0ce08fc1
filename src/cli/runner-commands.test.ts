import fc from "fast-check";
import { expect, test } from "vitest";
import { bindlab, nanobindModule, temporaryFolder } from "../testing/helpers/lab.ts";
import { CommandFilter } from "./runner-commands.ts";

/** The lines that a runner would try to read as commands. .NET also counts U+0085 as white space. */
const commandsIn = (output: string) =>
  output.split(/[\r\n]/).filter((line) => /^[\s\x85]*::|##\[/.test(line));

const filtered = (text: string) => new CommandFilter().pass("stdout", Buffer.from(text)).toString();

test.each([
  ["::warning::z", "\\::warning::z"],
  ["a\r \t\u00a0\u3000::error::z", "a\r \t\u00a0\u3000\\::error::z"],
  ["note: ##[error]z", "note: ##\\u005berror]z"],
  [
    "std::vector<int> a[2]; # [b]\n: c\n  tests/a.py::test",
    "std::vector<int> a[2]; # [b]\n: c\n  tests/a.py::test",
  ],
])("%j is printed as %j", (text, printed) => {
  expect(filtered(text)).toBe(printed);
});

test("JSON keeps its value, and bytes that are not text pass unchanged", () => {
  const value = { "::a": ["##[b]", "\\##[", "\n::c"] };
  expect(JSON.parse(filtered(JSON.stringify(value, undefined, 2)))).toEqual(value);
  const bytes = Buffer.from(Array.from({ length: 256 }, (_, at) => at));
  expect(new CommandFilter().pass("stdout", bytes)).toEqual(bytes);
});

test("no command gets through, however the text is divided among writes and streams", () => {
  const pieces = fc.constantFrom(
    ":",
    "::",
    "#",
    "##",
    "[",
    " ",
    "\t",
    "\r",
    "\n",
    "a",
    "\x85",
    "\u2003",
    "é",
  );
  const writes = fc.array(fc.tuple(fc.constantFrom("stdout", "stderr"), fc.integer({ min: 1, max: 4 })), {
    minLength: 1,
  });
  fc.assert(
    fc.property(fc.array(pieces, { size: "medium" }), writes, (parts, plan) => {
      const filter = new CommandFilter();
      const seen = { stdout: [], stderr: [], joined: [] };
      let rest = Buffer.from(parts.join(""));
      for (let turn = 0; rest.length > 0; turn++) {
        const [stream, size] = plan[turn % plan.length];
        const passed = filter.pass(stream, rest.subarray(0, size));
        seen[stream].push(passed);
        seen.joined.push(passed);
        rest = rest.subarray(size);
      }
      expect(Object.values(seen).flatMap((chunks) => commandsIn(Buffer.concat(chunks).toString()))).toEqual(
        [],
      );
    }),
    { numRuns: 2000 },
  );
});

test("under GitHub Actions, the only command in the output is the annotation of a finding", async () => {
  const folder = temporaryFolder({
    "::error::file.cpp": nanobindModule(
      "m",
      `nb::class_<Box>(m, "::warning::z").def(nb::init<>()).def_rw("held", &Box::held);
      puts("  ::notice::from C++");`,
      '#warning "##[error]from the compiler"\nstruct Box { nanobind::object held; };',
    ),
    "main.py": `import m, sys
box = getattr(m, "::warning::z")()
box.held = box
print("a\\r::add-mask::from Python")
sys.stderr.write("an open line")`,
  });
  const { status, stdout, stderr } = await bindlab(["inspect", folder], { env: { GITHUB_ACTIONS: "true" } });
  expect(status, stderr).toBe(1);
  expect(commandsIn(stdout)).toEqual([]);
  expect(commandsIn(stderr)).toEqual([expect.stringMatching(/^::error .*title=Leak.*%3A%3Awarning%3A%3Az/)]);
  for (const text of ["  \\::notice::from C++", "\r\\::add-mask::", "::warning::z"])
    expect(stdout).toContain(text);
  for (const text of ["\\::error::file.cpp", "##\\u005berror]from the compiler"])
    expect(stderr).toContain(text);
});
