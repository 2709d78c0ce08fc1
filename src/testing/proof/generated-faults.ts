/** Small C++ programs with one memory error each, and their correct twins, made from a seed. */

import fc from "fast-check";

export interface Program {
  name: string;
  /** The body of `double name(int n)`, which is called with `size`. The faulty line ends with `// here`. */
  body: string[];
  /** What comes before that function. */
  before: string[];
  size: number;
}

interface Choices {
  type: string;
  size: number;
  /** How far outside. */
  by: number;
  /** Whether the compiler can see the bound, or it comes from the argument. */
  isConstant: boolean;
}

/** `pick(wrong, right)` gives the text for the program or for its twin. `$` stands for the program's name. */
type Context = Choices & { pick(wrong: string | number, right: string | number): string; count: string };
type Template = (context: Context) => { body: string[]; before?: string[] };

/** Each sets `data` to `size` elements, all 0, and says how to free them. */
const STORAGES: Record<string, (choices: Choices) => { make: string; before?: string; free?: string }> = {
  new: ({ type, size }) => ({ make: `${type} *data = new ${type}[${size}]();`, free: "delete[] data;" }),
  calloc: ({ type, size }) => ({
    make: `auto *data = (${type} *)calloc(${size}, sizeof(${type}));`,
    free: "free(data);",
  }),
  realloc: ({ type, size }) => ({
    make: `auto *data = (${type} *)realloc(calloc(99, sizeof(${type})), ${size} * sizeof(${type}));`,
    free: "free(data);",
  }),
  unique: ({ type, size }) => ({
    make: `auto owner = std::make_unique<${type}[]>(${size}); ${type} *data = owner.get();`,
  }),
  vector: ({ type, size }) => ({ make: `std::vector<${type}> data(${size});` }),
  reserved: ({ type, size }) => ({ make: `std::vector<${type}> data(${size}); data.reserve(${size * 4});` }),
  local: ({ type, size }) => ({ make: `${type} data[${size}] = {};` }),
  array: ({ type, size }) => ({ make: `std::array<${type}, ${size}> data = {};` }),
  variable: ({ type }) => ({ make: `${type} data[n]; memset(data, 0, sizeof data);` }),
  global: ({ type, size }) => ({ before: `${type} $_table[${size}];`, make: "auto &data = $_table;" }),
  static: ({ type, size }) => ({ make: `static ${type} data[${size}];` }),
  member: ({ type, size }) => ({
    before: `struct $_row { ${type} cells[${size}] = {}; };`,
    make: `auto row = std::make_unique<$_row>(); auto &data = row->cells;`,
  }),
};

/** Each leaves a number in `result`. */
const ACCESSES: Record<string, Template> = {
  read: ({ pick, count, by }) => ({ body: [`result = data[${count} + ${pick(by - 1, -1)}]; // here`] }),
  write: ({ pick, count, by }) => ({
    body: [`data[${count} + ${pick(by - 1, -1)}] = 1; // here`, "result = data[n / 2];"],
  }),
  sum: ({ pick, count }) => ({
    body: [`for (int i = 0; i ${pick("<=", "<")} ${count}; ++i) result += data[i]; // here`],
  }),
  fill: ({ pick, count, by }) => ({
    body: [`for (int i = 0; i < ${count} + ${pick(by, 0)}; ++i) data[i] = i; // here`, "result = data[1];"],
  }),
  helper: ({ pick, count, type }) => ({
    before: [`static void $_fill(${type} *at, int count) { while (count--) *at++ = 2; } // here`],
    body: [`$_fill(&data[0], ${count} + ${pick(1, 0)});`, "result = data[0];"],
  }),
  before: ({ pick, count, size }) => ({
    body: [`auto *first = &data[0]; result = first[${count} - ${pick(size + 1, size)}]; // here`],
  }),
  memset: ({ pick, count, by }) => ({
    body: [
      `memset(&data[0], 1, (${count} + ${pick(by, 0)}) * sizeof data[0]); // here`,
      "result = data[0] > 0;",
    ],
  }),
  memcpy: ({ pick, count, by, type }) => ({
    body: [
      `${type} copy[99] = {};`,
      `memcpy(copy, &data[0], (${count} + ${pick(by, 0)}) * sizeof data[0]); // here`,
      "result = copy[n / 2];",
    ],
  }),
  copy: ({ pick, count, by, type }) => ({
    body: [
      `std::vector<${type}> source(${count} + ${pick(by, 0)}, 3);`,
      "std::copy(source.begin(), source.end(), &data[0]); // here",
      "result = data[0];",
    ],
  }),
};

const text = ({ pick, size, by }: Context) => `"${"x".repeat(Number(pick(size + by - 1, size - 1)))}"`;

/** These are for `char`. */
const STRING_ACCESSES: Record<string, Template> = {
  strcpy: (context) => ({ body: [`strcpy(&data[0], ${text(context)}); // here`, "result = data[0];"] }),
  strcat: (context) => ({ body: [`strcat(&data[0], ${text(context)}); // here`, "result = data[0];"] }),
  sprintf: (context) => ({ body: [`result = sprintf(&data[0], "%s", ${text(context)}); // here`] }),
  strncpy: ({ pick, count, by }) => ({
    body: [`strncpy(&data[0], "x", ${count} + ${pick(by, 0)}); // here`, "result = data[0];"],
  }),
};

const OTHERS: Record<string, Template> = {
  returned: ({ pick, type }) => ({
    before: [
      `static ${type} *$_make(int n) { ${pick("", "static ")}${type} value[2]; value[0] = n; ${type} *at = value; return at; }`,
    ],
    body: ["result = *$_make(n); // here"],
  }),
  kept: ({ pick, type }) => ({
    before: [
      `${type} *$_kept;`,
      `void $_keep(int n) { ${pick("", "static ")}${type} value; value = n; $_kept = &value; }`,
    ],
    body: ["$_keep(n);", "*$_kept = 1; // here", "result = *$_kept;"],
  }),
  scope: ({ pick, type }) => ({
    before: [`static void $_set(${type} *at, int n) { at[n % 2] = n; }`],
    body: [
      `${type} outer[2] = {}, *at;`,
      `{ ${type} inner[2] = {}; at = ${pick("inner", "outer")}; $_set(at, n); $_set(outer, n); }`,
      "result = at[n % 2]; // here",
    ],
  }),
  double_delete: ({ pick, type }) => ({
    body: [
      `auto *one = new ${type}(1), *other = ${pick("one", `new ${type}(2)`)};`,
      "delete one;",
      "delete other; // here",
    ],
  }),
  double_free: ({ pick, count }) => ({
    body: [
      `void *block = malloc(${count});`,
      `free(block); ${pick("", "block = nullptr;")}`,
      "free(block); // here",
    ],
  }),
  shallow_copy: ({ pick, type }) => ({
    before: [`struct $_list { ${type} *items = new ${type}[2]; ~$_list() { delete[] items; } }; // here`],
    body: [`$_list one; $_list ${pick("", "&")}other = one; result = other.items != nullptr;`],
  }),
  delete_of_array: ({ pick, type, count }) => ({
    body: [`auto *data = new ${type}[${count}];`, `delete${pick("", "[]")} data; // here`],
  }),
  delete_of_objects: ({ pick, count }) => ({
    body: [`auto *data = new std::string[${count}];`, `delete${pick("", "[]")} data; // here`],
  }),
  free_of_new: ({ pick, type }) => ({
    body: [`auto *one = new ${type}(1);`, `${pick("free(one)", "delete one")}; // here`],
  }),
  delete_of_malloc: ({ pick, type }) => ({
    body: [`auto *one = (${type} *)malloc(sizeof(${type}));`, `${pick("delete one", "free(one)")}; // here`],
  }),
  free_inside: ({ pick, count, by }) => ({
    body: [`char *block = (char *)malloc(${count} + 8);`, `free(block + ${pick(by, 0)}); // here`],
  }),
  free_of_local: ({ pick, type }) => ({
    body: [
      `${type} local = 1, *at = n < 0 ? nullptr : ${pick("&local", "nullptr")};`,
      "free(at); // here",
      "result = local;",
    ],
  }),
  delete_of_base: ({ pick, type, size }) => ({
    before: [
      `struct $_base { int id = 0; ${pick("", "virtual ")}~$_base() {} };`,
      `struct $_child : $_base { ${type} more[${size}] = {}; };`,
    ],
    body: ["$_base *one = new $_child;", "delete one; // here"],
  }),
  unterminated: ({ pick, count }) => ({
    body: [
      `std::vector<char> data(${count}, 'x'); ${pick("", "data.back() = 0;")}`,
      "result = strlen(data.data()); // here",
    ],
  }),
  popped: ({ pick, type, count }) => ({
    body: [
      `std::vector<${type}> data(${count}); ${pick("data.resize(1);", "")}`,
      `result = data[${count} - 1]; // here`,
    ],
  }),
};

const stored =
  (storage: string, access: Template): Template =>
  (context) => {
    const { make, before, free = "" } = STORAGES[storage](context);
    const used = access(context);
    return { before: [before ?? "", ...(used.before ?? [])], body: [make, ...used.body, free] };
  };

const choices = (types: string[]) =>
  fc.record({
    type: fc.constantFrom(...types),
    size: fc.integer({ min: 3, max: 40 }),
    by: fc.integer({ min: 1, max: 2 }),
    isConstant: fc.boolean(),
  });

const NUMBERS = ["char", "short", "int", "long long", "float", "double"];

/** Every kind of access meets every kind of storage. The seed chooses the types and the numbers. */
export function generatePrograms(seed: number): { faulty: Program; twin: Program }[] {
  const crossed = (accesses: Record<string, Template>, types: string[]) =>
    Object.keys(STORAGES).flatMap((storage) =>
      Object.entries(accesses).map(
        ([name, access]) => [`${storage}_${name}`, stored(storage, access), types] as const,
      ),
    );
  const templates = [
    ...crossed(ACCESSES, NUMBERS),
    ...crossed(STRING_ACCESSES, ["char"]),
    ...Object.entries(OTHERS).map(([name, template]) => [name, template, NUMBERS] as const),
  ];
  return templates.map(([label, template, types], index) => {
    const [chosen] = fc.sample(fc.noBias(choices(types)), { seed: seed * 1000 + index, numRuns: 1 });
    const program = (name: string, isFaulty: boolean): Program => {
      const { body, before = [] } = template({
        ...chosen,
        count: chosen.isConstant ? String(chosen.size) : "n",
        pick: (wrong, right) => String(isFaulty ? wrong : right),
      });
      const named = (lines: string[]) => lines.filter(Boolean).map((line) => line.replaceAll("$", name));
      return { name, size: chosen.size, body: named(body), before: named(before) };
    };
    return { faulty: program(`bad_${label}`, true), twin: program(`good_${label}`, false) };
  });
}

export function sourceOf(programs: Program[]): string {
  const headers = ["algorithm", "array", "cstdio", "cstdlib", "cstring", "memory", "string", "vector"];
  const definitions = programs.flatMap(({ name, before, body }) => [
    ...before,
    `double ${name}(int n) { double result = 0;`,
    ...body,
    "return result; }",
  ]);
  return [...headers.map((header) => `#include <${header}>`), ...definitions, ""].join("\n");
}
