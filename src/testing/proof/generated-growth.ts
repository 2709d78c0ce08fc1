/** Bound functions that lose memory, and their correct twins, made from a seed. */

import fc from "fast-check";

export interface GrowthProgram {
  name: string;
  /** The body of `lib::object name(int step)`. The line that allocates what is lost ends with `// here`. */
  body: string[];
  /** What comes before that function, and what the module does besides binding it. */
  before: string[];
  binds: string[];
}

interface Choices {
  type: string;
  size: number;
  /** A fault that is not in every call is in one of so many. */
  every: number;
}

/** `pick(wrong, right)` gives the text for the program or for its twin. `$` stands for the program's name. */
type Context = Choices & { pick(wrong: string, right: string): string };
type Parts = { body: string[]; before?: string[]; binds?: string[] };

/** `make` gives a pointer to `type`, and `free` frees such a pointer, which is named `p`. */
type Thing = { type: string; make: string; free: string; before?: string };

const struct = (members: string): Thing => ({
  before: `struct $_thing { ${members} };`,
  type: "$_thing",
  make: "new $_thing()",
  free: "delete p;",
});

const THINGS: Record<string, (choices: Choices) => Thing> = {
  array: ({ type, size }) => ({ type, make: `new ${type}[${size}]()`, free: "delete[] p;" }),
  varying: ({ type, size }) => ({ type, make: `new ${type}[${size} + 7 * step]()`, free: "delete[] p;" }),
  calloc: ({ type, size }) => ({
    type,
    make: `(${type} *)calloc(${size}, sizeof(${type}))`,
    free: "free(p);",
  }),
  realloc: ({ type, size }) => ({
    type,
    make: `(${type} *)realloc(malloc(8), ${size} * sizeof(${type}))`,
    free: "free(p);",
  }),
  strdup: ({ size }) => ({
    type: "char",
    make: `strdup(std::string(${size}, 'x').c_str())`,
    free: "free(p);",
  }),
  object: ({ type, size }) => struct(`${type} cells[${size}];`),
  aligned: ({ type, size }) => struct(`alignas(64) ${type} cells[${size}];`),
  owner: ({ type, size }) =>
    struct(
      `std::vector<${type}> rows = std::vector<${type}>(${size}); std::string title = std::string(99, 'x');`,
    ),
  objects: ({ type, size }) => ({
    before: `struct $_thing { std::vector<${type}> rows = std::vector<${type}>(${size}); };`,
    type: "$_thing",
    make: "new $_thing[3]",
    free: "delete[] p;",
  }),
};

/** Each comes after `p` is made. `$_free(p)` frees it, and `$_owner` is a `unique_ptr` that does so. */
const WAYS: Record<string, (context: Context, type: string) => Parts> = {
  dropped: ({ pick }) => ({ body: [pick("", "$_free(p);")] }),
  returned: ({ pick, every }) => ({
    body: [`if (step % ${every} == 0) { ${pick("", "$_free(p);")} return lib::none(); }`, "$_free(p);"],
  }),
  thrown: ({ pick, every }) => ({
    body: [
      pick("", "$_owner owner(p, $_free);"),
      `if (step % ${every} == 0) throw std::invalid_argument("no");`,
      pick("$_free(p);", ""),
    ],
  }),
  overwritten: ({ pick }, type) => ({
    body: [`static ${type} *last;`, pick("", "$_free(last);"), "last = p; use(&last);"],
  }),
  cleared: ({ pick }, type) => ({
    body: [
      `std::vector<${type} *> all(1, p);`,
      pick("", "for (auto *each : all) $_free(each);"),
      "all.clear();",
    ],
  }),
  released: ({ pick }) => ({ body: ["$_owner owner(p, $_free);", pick("use(owner.release());", "")] }),
  capsule: ({ pick }, type) => ({
    body: [`return lib::capsule((void *)p${pick("", `, [](void *p) noexcept { $_free((${type} *)p); }`)});`],
  }),
  member: ({ pick }, type) => ({
    before: [`struct $_box { ${type} *p; ~$_box() { ${pick("", "$_free(p);")} } };`],
    binds: ['lib::class_<$_box>(m, "$_box");'],
    body: ["return lib::cast(new $_box{p}, Policy::take_ownership);"],
  }),
};

const pythonObject = (make: (size: number) => string) => (context: Context) => ({
  body: [`PyObject *made = ${make(context.size)}; // here`, context.pick("use(made);", "Py_DECREF(made);")],
});

const OTHERS: Record<string, (context: Context) => Parts> = {
  borrowed: ({ pick, type, size }) => ({
    before: [`struct $_thing { ${type} cells[${size}]; };`],
    binds: ['lib::class_<$_thing>(m, "$_thing");'],
    body: [`return lib::cast(new $_thing()${pick("", ", Policy::take_ownership")}); // here`],
  }),
  cycle: ({ pick, type, size }) => ({
    before: [`struct $_knot { ${type} cells[${size}]; std::${pick("shared", "weak")}_ptr<$_knot> self; };`],
    body: ["auto knot = std::make_shared<$_knot>(); // here", "knot->self = knot;"],
  }),
  list: ({ pick, type, size }) => ({
    before: [`struct $_node { $_node *next; ${type} cells[${size}]; };`],
    body: [
      "$_node *tail = new $_node(); // here",
      "$_node *head = new $_node{tail, {}};",
      `use(head); ${pick("", "delete head->next;")} delete head;`,
    ],
  }),
  bytes: pythonObject((size) => `PyBytes_FromStringAndSize(std::string(${size}, 'x').data(), ${size})`),
  text: pythonObject((size) => `PyUnicode_FromString(std::string(${size}, 'x').c_str())`),
};

const lost =
  (makeThing: (typeof THINGS)[string], way: (typeof WAYS)[string]) =>
  (context: Context): Parts => {
    const { type, make, free, before = "" } = makeThing(context);
    const parts = way(context, type);
    return {
      ...parts,
      before: [
        before,
        `static void $_free(${type} *p) { ${free} }`,
        `using $_owner = std::unique_ptr<${type}, void (*)(${type} *)>;`,
        ...(parts.before ?? []),
      ],
      body: [`${type} *p = ${make}; // here`, "use(p);", ...parts.body],
    };
  };

const choices = fc.record({
  type: fc.constantFrom("char", "short", "int", "long long", "float", "double"),
  size: fc.integer({ min: 1000, max: 9000 }),
  every: fc.integer({ min: 2, max: 5 }),
});

/** Every kind of block is lost in every way. The seed chooses the types and the numbers. */
export function generateGrowth(seed: number): { faulty: GrowthProgram; twin: GrowthProgram }[] {
  const templates = [
    ...Object.entries(THINGS).flatMap(([thing, makeThing]) =>
      Object.entries(WAYS).map(([name, way]) => [`${thing}_${name}`, lost(makeThing, way)] as const),
    ),
    ...Object.entries(OTHERS),
  ];
  return templates.map(([label, template], index) => {
    const [chosen] = fc.sample(fc.noBias(choices), { seed: seed * 1000 + index, numRuns: 1 });
    const program = (name: string, isFaulty: boolean): GrowthProgram => {
      const { body, before, binds } = template({
        ...chosen,
        pick: (wrong, right) => (isFaulty ? wrong : right),
      });
      const named = (lines: string[] = []) => lines.filter(Boolean).map((line) => line.replaceAll("$", name));
      return { name, body: named(body), before: named(before), binds: named(binds) };
    };
    return { faulty: program(`bad_${label}`, true), twin: program(`good_${label}`, false) };
  });
}

const LIBRARIES = {
  nanobind: { macro: "NB_MODULE", policy: "rv_policy" },
  pybind11: { macro: "PYBIND11_MODULE", policy: "return_value_policy" },
};

export type BindingLibrary = keyof typeof LIBRARIES;

/** The source of the module `growth`. */
export function growthSourceOf(programs: GrowthProgram[], library: BindingLibrary): string {
  const { macro, policy } = LIBRARIES[library];
  const headers = [
    `${library}/${library}.h`,
    "cstdlib",
    "cstring",
    "memory",
    "stdexcept",
    "string",
    "vector",
  ];
  return [
    ...headers.map((header) => `#include <${header}>`),
    `namespace lib = ${library}; using Policy = lib::${policy};`,
    "static void use(const void *pointer) { static const void *volatile seen; seen = pointer; seen = 0; }",
    ...programs.flatMap(({ name, before, body }) => [
      ...before,
      `lib::object ${name}(int step) {`,
      ...body,
      "return lib::none(); }",
    ]),
    `${macro}(growth, m) {`,
    ...programs.flatMap(({ name, binds }) => [...binds, `m.def("${name}", ${name});`]),
    "}\n",
  ].join("\n");
}
