import { expect, test } from "vitest";
import { bareModule, projectOf, useLab } from "../../testing/helpers/lab.ts";

const { lab } = useLab();
const builtIn = useLab("wasm").lab;

/** Each `§` stands where an undefined symbol must be placed. Gives those places and the errors' own. */
async function placesOf(marked: Record<string, string>, builder = lab) {
  const wanted = Object.entries(marked).flatMap(([file, text]) =>
    text.split("\n").flatMap((line, row) => {
      const parts = line.split("§");
      return parts
        .slice(1)
        .map((_, at) => `${file}:${row + 1}:${parts.slice(0, at + 1).join("").length + 1}`);
    }),
  );
  const texts = Object.entries(marked).map(([file, text]) => [file, text.replaceAll("§", "")]);
  const { diagnostics, log } = await builder.build(
    projectOf({ "a.c": bareModule("a"), ...Object.fromEntries(texts) }),
  );
  const errors = diagnostics.filter(({ severity }) => severity === "error");
  for (const { message } of errors) expect(message, log).toMatch(/^undefined symbol: /);
  const found = errors.flatMap(({ file, line, column }) => (file ? `${file}:${line}:${column}` : []));
  expect(found.sort(), log).toEqual(wanted.sort());
  return errors.flatMap(({ file, message }) => (file ? [] : message.replace("undefined symbol: ", "")));
}

const using = (body: string) => `\n__attribute__((used)) void use() { ${body} }\n`;

const CASES: Record<string, string> = {
  "members, among others of their names": `// name() and count are mentioned here
const char *text = "Rect::name()";
int name, count;
struct Circle { int name() const { return 0; } static int count; };
class Rect final : public Circle {
  int a{1}, b = 1 < 2;
public:
  Rect() : a{2}, b(3) {}
  explicit §Rect(int side);
  §Rect(const Rect &);
  Rect(Rect &&);
  §~Rect();
  int name();
  [[nodiscard]] int §name() const noexcept;
  auto §area() && -> double;
  auto area() & -> double;
  static int width, §count;
  static const int §sides = 4;
  struct Corner { void §name(); };
};
${using("const Rect r(1); Rect s(r); name = r.name() + Rect::count; Rect().area(); Rect::Corner().name(); text = (const char *)&Rect::sides;")}`,

  operators: `struct V {
  V operator+(int) const;
  V §operator+(const V &) const;
  V &§operator+=(V);
  V &operator=(int); V &§operator=(double);
  bool §operator<(const V &) const;
  V §operator<<(int);
  int §operator()(int), §operator[](int);
  V *§operator->();
  V §operator++(int); V operator++();
  operator int() const;
  explicit §operator bool() const;
  §operator const char *() const;
  static void *§operator new(unsigned long);
  friend bool §operator==(const V &, const V &);
};
${using("V v; v + v; v += v; v = 1.0; v < v; v.operator<<(1); v(1); v.operator[](1); v.operator->(); v++; (void)(bool)v; (void)(const char *)v; V::operator new(1); v == v;")}`,

  "namespaces and linkage": `namespace a { void f(); extern int n; struct P {}; }
namespace b { struct P {}; namespace c { void §f(); } inline namespace v1 { extern int §n; } }
namespace b::d { void §f(); extern "C" void §plain(int); }
void f();
extern "C" { void §other(void); extern void (*§hook)(int); extern int §table[]; }
extern thread_local int §mine;
void g(a::P);
void §g(b::P);
${using("b::c::f(); b::d::f(); b::d::plain(b::n + table[0]); other(); mine = 1; hook(1); g(b::P());")}`,

  overloads: `#include <cstdint>
#include <functional>
#include <string>
#include <vector>
using Real = double;
typedef struct Point { int x; } *Handle;
void f(int);
void §f(const unsigned n = 0);
void §f(Real);
void f(std::string &);
void §f(const std::string &text);
void f(std::vector<int> v);
void §f(std::vector<Real> v);
void §f(std::size_t);
void §f(int64_t);
void f(char *);
void §f(char const *const);
void §f(Handle);
void §f(int, ...);
void f(void (*)(int));
void §f(void (*callback)(float));
void f(std::function<void(int)> &);
void §f(std::function<void(long)> &);
${using('f(1u); f(1.0); f(std::string()); f(std::vector<double>()); f(1ul); f(1ll); f(""); f(Handle()); f(1, 2); f((void (*)(float))0); std::function<void(long)> g; f(g);')}`,

  "types that cannot be spelled out": `#include <ratio>
#include <iosfwd>
template <class> struct Array {};
struct R {
  void set(std::streamoff);
  void §set(Array<std::milli>);
  void §member(int R::*);
  int (§max)() const;
};
${using("R r; r.set(Array<std::milli>()); r.member(nullptr); r.max();")}`,

  templates: `void convert(int);
template <class T> T §convert(T);
template <class T> T §convert(T *);
template <> char §convert<char>(char);
template <class T, int N = 2> struct Box {
  §Box();
  void §put(const T &);
  void put(T &&);
  template <class U> U §as() const;
  static T §empty;
};
template <> struct Box<bool> { void §put(const bool &); };
template <class... A> void §all(A &&...rest);
${using("int n = Box<int>::empty; convert<int>(n); convert(&n); convert('c'); Box<int> b; b.put(n); b.as<long>(); Box<bool>().put(true); all(1, n);")}`,

  "virtual functions": `struct Shape;
namespace other { struct Shape {}; }
struct §Shape { virtual void draw(); };
struct Base { virtual void first(); virtual void §stop(); };
void Base::first() {}
Shape shape;
Base base;
__attribute__((used)) void *all[] = {&shape, &base};`,

  "macros and conditions": `#define BEGIN namespace lib {
#define API __attribute__((visibility("default")))
#define GETTER(name) int get_##name() const;
BEGIN
struct API Rect {
#ifdef _WIN32
  int name();
#else
  API int §name();
#endif
  §GETTER(size)
};
}
${using("lib::Rect().name(); lib::Rect().get_size();")}`,
};

test.each(Object.entries(CASES))(
  "an undefined symbol is placed at its declaration: %s",
  async (_, source) => {
    expect(await placesOf({ "use.cpp": source })).toEqual([]);
  },
);

test("either compiler finds it in the header that is included, and not in its twin", async () => {
  const files = {
    "old/shape.h": "struct Rect { int name(); };",
    "né w/shape.h": "#pragma once\r\n/* é😀 */ struct Rect { int §name(); };",
    "src/use.cpp": `#include "../né w/shape.h"${using("Rect().name();")}`,
    "use.c": `struct s { int absent; };\nint §absent(void);${using("absent();")}`,
  };
  for (const builder of [lab, builtIn]) expect(await placesOf(files, builder)).toEqual([]);
});

test("what only a function declares is placed there, and what would be a guess has no place", async () => {
  const source = `struct S { int absent; };
void pick(decltype(1));
void pick(decltype(1.0));
extern "C" { __attribute__((used)) void c(S s) { s.absent = 1; void §absent(); absent(); } }
${using("pick(1);")}`;
  expect(await placesOf({ "use.cpp": source })).toEqual(["pick(int)"]);
});
