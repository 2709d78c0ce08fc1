import { expect, test } from "vitest";
import { bareModule, nanobindModule, projectOf, useLab } from "../testing/helpers/lab.ts";

const { lab, run } = useLab();

test.each([
  ["", "__cplusplus == 201703L && defined __OPTIMIZE_SIZE__ && !defined __wasm_simd128__ && !defined NDEBUG"],
  ['std = "c++20"\noptimize = "O0"', "__cplusplus == 202002L && !defined __OPTIMIZE__"],
  ['std = 23\nsimd = true\ndefines = ["N=2 + 2"]', "__cplusplus == 202302L && __wasm_simd128__ && N == 4"],
])("the settings %j reach the compiler", async (settings, condition) => {
  const check = `#if ${condition}\n#warning holds\n#endif`;
  const build = await lab.build(
    projectOf({ "a.c": bareModule("a"), "b.cpp": check, "bindlab.toml": settings }),
  );
  expect(build).toMatchObject({ ok: true, diagnostics: [{ message: expect.stringMatching(/^holds/) }] });
});

const LIBRARY = `#include <csetjmp>
#include <expected>
#include <filesystem>
#include <fstream>
#include <iostream>
#include <print>
#include <ranges>
#include <regex>
#include <thread>
#include "../include/deep/sum.h"
static std::string greeting = std::string("static ") + "initialiser";
thread_local std::string local = "thread-local";
static jmp_buf back;
[[gnu::noinline]] static void leap() { longjmp(back, 4); }

void show() {
    std::println("{} {} {}", greeting, local, __FILE__);
    auto squares = std::views::iota(1, 4) | std::views::transform([](int n) { return n * n; });
    std::cout << std::format("{:>5.2f} {}", 2.5, squares) << std::endl;
    std::filesystem::create_directories("out/deep");
    std::ofstream("out/deep/file") << "abc";
    std::cout << std::filesystem::file_size("out/deep/file") << std::regex_replace(" abc", std::regex("b+"), "-");
    if (setjmp(back) == 0) leap();
    std::cout << " " << sum(1, 2) << std::endl;
    try { std::expected<int, int>(std::unexpected(1)).value(); } catch (std::bad_expected_access<int> &e) { std::cout << e.error(); }
    try { std::thread([] {}).join(); } catch (std::system_error &) { std::cout << " no threads" << std::endl; }
}`;

test("C, C++23 and the standard library work, and exceptions cross both ways", async () => {
  const { both } = await run({
    "bindlab.toml": 'std = "c++23"',
    "bind ings.cpp": nanobindModule(
      "demo",
      `m.def("show", show);
       m.def("fail", [] { throw std::out_of_range("from C++"); });
       m.def("guard", [](nb::callable f) {
           try { f(); } catch (nb::python_error &e) { if (!e.matches(PyExc_KeyError)) throw; }
           return "caught";
       });`,
      "#include <stdexcept>\nvoid show();",
    ),
    "größe/library.cpp": LIBRARY,
    "include/deep/sum.h": '#ifdef __cplusplus\nextern "C"\n#endif\nint sum(int, int);',
    "sum.c": "#include <deep/sum.h>\nint sum(int new, int class) { return new + class; }",
    // Named like a standard header, which it must not hide.
    version: "1.0",
    "main.py": `import demo
demo.show()
print(open("out/deep/file").read(), demo.guard(lambda: {}[0]))
try: demo.guard(demo.fail)
except IndexError as error: print(error)`,
  });
  expect(both).toBe(
    "static initialiser thread-local größe/library.cpp\n 2.50 [1, 4, 9]\n3 a-c 3\n1 no threads\nabc caught\nfrom C++\n",
  );
});

test("a build can be stopped, and the next one works", async () => {
  // 2 to the 40th instantiations.
  const endless = `constexpr int spin() { int n = 0; while (++n < 30000) {} return n; }
template <long long N, int Depth> long tree = [] { constexpr int n = spin(); return n; }() + tree<2 * N, Depth - 1> + tree<2 * N + 1, Depth - 1>;
template <long long N> long tree<N, 0> = 0;
long all = tree<1, 40>;`;
  const stop = new AbortController();
  const building = lab.build(projectOf({ "a.cpp": bareModule("a", endless) }), {
    signal: stop.signal,
    onProgress: () => stop.abort("stop"),
  });
  await expect(building).rejects.toBe("stop");
  expect((await lab.build(projectOf({ "a.c": bareModule("a") }))).ok).toBe(true);
});
