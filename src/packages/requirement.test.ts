import { expect, test } from "vitest";
import { projectOf, recordRun, useLab } from "../testing/helpers/lab.ts";
import { readRequirement } from "./requirement.ts";
import { byPreference, parseSpecifiers, satisfies } from "./version.ts";

const { host, lab } = useLab();
const { markers } = host.sdk.manifest.python;

const PUBLIC = `0.9 1 1.0.0 1.0.dev1 1.0a1.dev2 1.0a1 1.0a1.post1 1.0a2 1.0b2 1.0RC1 1.0.post1.dev1 1.0.post1
  1.0-2 1.0.1 1.1.dev0 1.1 1.10 v2.0 2.0.0rc1 1!0.5`.split(/\s+/);
const VERSIONS = [...PUBLIC, "1.0+abc", "1.0.post1+abc.1"];
const SPECIFIERS = [
  ...["==", "!=", "<", "<=", ">", ">="].flatMap((operator) => PUBLIC.map((version) => operator + version)),
  ..."~=1.0 ~=1.0.0 ~=1.0a1 ==1.* ==1.0.* !=1.0.* ==1.0.0.* ==1.0+abc !=1.0+abc ===1.1".split(" "),
  " >= 1 , < 2 ",
  "",
];
const MARKERS = [
  'sys_platform == "emscripten"',
  "sys.platform != 'win32' and os_name == 'nt'",
  'python_version < "3.9"',
  'python_version >= "3.9"',
  '"3.9" < python_version',
  'python_full_version == "3.14.*"',
  'python_version~="3.10"',
  '"wasm" in platform_machine',
  'platform_system not in "Windows Darwin"',
  'os_name == "nt" and os_name == "nt" or os_name == "posix"',
  'os_name == "nt" and (os_name == "nt" or os_name == "posix")',
  'implementation_name == "cpython" and platform_python_implementation != "PyPy"',
  'extra == "Fast_Path"',
  'extra == "other"',
];

test("versions and markers mean what they mean to packaging", async () => {
  const project = projectOf({
    "bindlab.toml": 'packages = ["packaging"]',
    "cases.json": JSON.stringify([VERSIONS, SPECIFIERS, MARKERS]),
    "main.py": `import json
from packaging.markers import Marker
from packaging.specifiers import SpecifierSet
versions, specifiers, markers = json.load(open("cases.json"))
print(json.dumps({
    **{s: [v for v in versions if SpecifierSet(s).contains(v, prereleases=True)] for s in specifiers},
    **{m: Marker(m).evaluate({"extra": "fast-path"}) for m in markers},
}))`,
  });
  const text = await recordRun(lab, project);
  expect(text.stderr).toBe("");
  const meeting = (spelled: string) =>
    VERSIONS.filter((each) => satisfies(each, parseSpecifiers(spelled) ?? []));
  expect(
    Object.fromEntries([
      ...SPECIFIERS.map((spelled) => [spelled, meeting(spelled)]),
      ...MARKERS.map((marker) => [marker, !!readRequirement(`a;${marker}`, markers, ["fast-path"])]),
    ]),
  ).toEqual(JSON.parse(text.stdout));
});

test("reads a requirement, or says what is wrong with it", () => {
  expect(readRequirement("My_Pkg [A, b.c] (>=1,<2)", markers)).toMatchObject({
    name: "my-pkg",
    extras: ["a", "b-c"],
    specifiers: [
      { operator: ">=", version: "1" },
      { operator: "<", version: "2" },
    ],
  });
  expect(readRequirement("a @ http://127.0.0.1:9/a;b.whl ; os_name == 'posix'", markers)?.hasUrl).toBe(true);
  expect(() => readRequirement("a=1", markers)).toThrow('"=1" is not a version specifier');
  expect(() => readRequirement("a; python < '3'", markers)).toThrow("unexpected python");
  expect(() => readRequirement("a; (os_name == 'x'", markers)).toThrow("ends early");
  expect(["2.0rc1", "1.9", "odd", "1.10"].sort(byPreference)).toEqual(["1.10", "1.9", "2.0rc1", "odd"]);
});
