/** Words deadlocks, faults at the exit, and uses of Python without the GIL. */

import { placeText } from "../../../base/place-text.ts";
import { lastPart, listed, withArticle } from "../../../base/words.ts";
import type { ThreadDiagnosis } from "../../explain/diagnosis.ts";
import type { ThreadState, WaitKind } from "../../snapshot/threads.ts";
import { pathOf } from "../chain-text.ts";
import type { Advice, Fixes } from "../fixes/fixes.ts";
import type { Finding } from "../inspection.ts";
import { waitText } from "../thread-views.ts";
import { wordClash } from "./abi-clash.ts";
import { sentences, type Wording } from "./wording.ts";

type Of<Cause> = ThreadDiagnosis & { cause: Cause };

/** The code that a thread is in. Without the inspector no call is recorded, so its C++ frames have to say. */
interface Code {
  name: string;
  holder: string;
  /** A `call_guard` works only on a `function`. */
  role: "function" | "destructor" | "other";
}

function codeOf({ destructorOf, call, startedBy, frames = [], isPythons, library }: ThreadState): Code {
  if (destructorOf)
    return { name: `the destructor of ${lastPart(destructorOf)}`, holder: destructorOf, role: "destructor" };
  if (call) {
    const { name, holder, role } = call.function;
    return { name, holder, role: role === "function" && !name.endsWith("__init__") ? role : "other" };
  }
  if (startedBy) {
    const { name, holder } = startedBy.function;
    return { name: `the thread that ${name} starts`, holder, role: "other" };
  }
  const first = frames.findIndex(({ language }) => language === "C++");
  const end = frames.findIndex(({ language }, at) => at > first && language === "Python");
  const outermost = frames.slice(first, end < 0 ? undefined : end).findLast(({ line }) => line);
  const holder = library?.binary?.file ?? outermost?.file ?? "C++";
  if (!isPythons) return { name: "a C++ thread", holder, role: "other" };
  if (first < 0) return { name: "a Python thread", holder, role: "other" };
  if (!outermost) return { name: `code of ${holder}`, holder, role: "other" };
  const { function: name, file, line } = outermost;
  if (name.startsWith("~")) return { name: `the destructor ${name}`, holder, role: "destructor" };
  return {
    name: name === "lambda" ? `the lambda at ${placeText(file, line)}` : name,
    holder,
    role: "function",
  };
}

const WAITS: Partial<Record<WaitKind, string>> = {
  join: "joins a thread that needs the GIL",
  condition: "waits on a condition variable, and another thread needs the GIL",
  future: "waits for a future, and another thread needs the GIL",
  signal: "waits to be woken, and another thread needs the GIL",
  guard: "waits for a function-local static, whose initialiser needs the GIL",
  once: "waits in std::call_once, whose function needs the GIL",
};

const ORDERS: Partial<Record<WaitKind, string>> = {
  join: "joins a thread that takes the GIL",
  guard: "initialises a function-local static with Python code, which can let a second thread in",
  once: "runs Python code inside std::call_once, which can let a second thread in",
};

const WITHOUT_LIBRARY = { fix: "Release the GIL around the wait, as Py_BEGIN_ALLOW_THREADS does." };

function cureOf(lock: WaitKind, code: Code, isAlsoTaker: boolean, fixes: Fixes): Advice {
  if (lock === "guard") return fixes.staticWithoutGuard;
  if (lock === "once") return fixes.onceWithoutGil;
  const isMutex = lock === "mutex" || lock === "rwlock";
  // A function that also calls Python would need the GIL back, so a guard alone does not do.
  if (code.role === "function" && !isAlsoTaker && lock !== "condition") return fixes.guardCall(code.name);
  return isMutex
    ? fixes.lockWithoutGil(code.name)
    : fixes.waitWithoutGil(code.name, lock === "join" ? "join" : "wait");
}

function wordWaitWithGil(
  { cause, lock, withGil, taker }: Of<"waits-with-gil" | "gil-order">,
  fixes: Fixes,
): Wording {
  const [code, other] = [codeOf(withGil), codeOf(taker)];
  const isAlsoTaker = code.name === other.name;
  const isPredicted = cause === "gil-order";
  const ofMutex = isPredicted
    ? `locks ${waitText(lock)}, and ${isAlsoTaker ? "can lose the GIL before it unlocks" : `${other.name} takes the GIL while it holds that mutex`}`
    : `waits for ${waitText(lock)}, whose holder needs the GIL`;
  return {
    holder: code.holder,
    summary: `${code.name} holds the GIL while it ${(isPredicted ? ORDERS : WAITS)[lock] ?? ofMutex}`,
    path: [
      code.name,
      lock === "join" ? "a join" : waitText(lock),
      isAlsoTaker ? `${other.name}, in another thread` : other.name,
      "the GIL",
    ],
    ...(withGil.library ? cureOf(lock, code, isAlsoTaker, fixes) : WITHOUT_LIBRARY),
  };
}

function wordLockCycle({ cycle }: Of<"lock-cycle">): Wording {
  const codes = cycle.map(codeOf);
  const names = listed(codes.map(({ name }) => name));
  const common = {
    holder: codes[0]?.holder ?? "C++",
    path: cycle.flatMap(({ wait }, at) => [codes[at]?.name ?? "", waitText(wait?.kind ?? "signal")]),
  };
  if (cycle.length === 1)
    return {
      ...common,
      summary: `${names} waits for ${common.path[1]} that its own thread holds`,
      fix: "Unlock the mutex before the call that leads back here, such as a callback, or make it a std::recursive_mutex.",
    };
  const hasJoin = cycle.some(({ wait }) => wait?.kind === "join");
  return {
    ...common,
    summary: `${cycle.length} threads wait for each other, in ${names}`,
    fix: hasJoin
      ? "Unlock the mutex before the join, since the thread needs it in order to end."
      : "Take the locks in the same order everywhere, or all at once with std::scoped_lock.",
  };
}

const LATE_EFFECTS = {
  aborted: "Python ends the thread, and the process crashes",
  hung: "Python parks the thread for good, and the exit waits for it",
  unseen: "Python ends or parks the thread, which can abort or hang the process",
};

const stopping = (isPythons: boolean, fixes: Fixes): Advice =>
  isPythons ? fixes.stopPythonThread : fixes.stopCppThread;

function wordLateGil({ thread, threads, effect }: Of<"late-gil">, fixes: Fixes): Wording {
  const { name, holder } = codeOf(thread);
  const { fix, code } = stopping(thread.isPythons, fixes);
  const destructor = threads.map(codeOf).find(({ role }) => role === "destructor");
  const who = thread.isPythons ? `a daemon thread in ${name}` : name;
  return {
    holder,
    summary: `${who} takes the GIL while Python finalises`,
    path: [who, "the GIL", LATE_EFFECTS[effect ?? "unseen"]],
    fix: sentences(
      destructor && `The exit runs ${destructor.name} too late, even if that releases the GIL.`,
      fix,
    ),
    code,
  };
}

const DROPS = /^_?Py_(Dealloc|DecRef)$/;

const useText = (api: string): string =>
  DROPS.test(api) ? "drops a Python object" : api ? `calls ${api}` : "uses Python";

function wordLateUse({ thread, api, variable }: Of<"late-use">, fixes: Fixes): Wording {
  const { name, holder } = codeOf(thread);
  const known = variable?.place && variable;
  const who = !thread.isMain
    ? name
    : known
      ? `the destructor of the static ${known.name}`
      : "the destructor of a C++ static";
  return {
    holder: known?.name ?? holder,
    summary: `${who} ${useText(api)} after Python has ended`,
    path: ["Python's exit", who, api || "Python's API"],
    ...(thread.isMain
      ? fixes.heldByStatic(known?.name ?? "variable", !!known && !known.function && known.ownsItsValue)
      : stopping(thread.isPythons, fixes)),
  };
}

export function wordThreads(diagnosis: ThreadDiagnosis, fixes: Fixes): Wording {
  switch (diagnosis.cause) {
    case "waits-with-gil":
    case "gil-order":
      return wordWaitWithGil(diagnosis, fixes);
    case "lock-cycle":
      return wordLockCycle(diagnosis);
    case "late-gil":
      return wordLateGil(diagnosis, fixes);
    case "late-use":
      return wordLateUse(diagnosis, fixes);
    case "missing-gil": {
      const { thread, api } = diagnosis;
      const { name, holder } = codeOf(thread);
      const summary = `${name} ${useText(api)} without the GIL`;
      return { holder, summary, path: [name, api || "Python's API"], ...fixes.takeGil(thread.isPythons) };
    }
    case "held-by-thread": {
      const { thread, held, picture } = diagnosis;
      const who = thread.startedBy ? `the thread that ${thread.startedBy.name} starts` : "a daemon thread";
      const { fix, code } = stopping(!thread.startedBy, fixes);
      return {
        holder: held,
        summary: `${who} is still running when Python exits, and its frames hold ${withArticle(held)}`,
        path: [`a frame of ${who}`, ...(picture.chain.length > 0 ? pathOf(picture.chain) : [held])],
        fix: sentences("The binding has no leak, although a leak report may list the object.", fix),
        code,
      };
    }
    case "abi-clash":
      return wordClash(diagnosis);
  }
}

export const wordDoubtfulOrder = ({ package: name, summary }: Finding): string =>
  `In ${name}, ${summary}. This run did both in one thread, which is safe. Two threads could deadlock there, unless the package keeps them apart by something other than a lock.`;
