import type { Clues } from "../clues.ts";
import { mentions, titleOf } from "../code/bindings.ts";
import { callableOf } from "../code/callables.ts";
import { hintAt, inside, wordsOf } from "../code/spans.ts";
import type { Hint } from "../hint.ts";
import { lackedThread } from "../threads.ts";
import { scriptsOf } from "./python-code.ts";

/** A function that holds the GIL while it waits for a thread that needs it. Pyodide fails sooner, at the thread. */
export function deadlockHints(clues: Clues): Hint[] {
  if (!(clues.isNative ? clues.hasTimedOut : lackedThread(clues))) return [];
  const code = clues.code();
  if (code.spotsOf("thread").length + code.spotsOf("async").length + code.spotsOf("jthread").length === 0)
    return [];
  const used = new Set(scriptsOf(clues).flatMap(({ text }) => text.split(/\W+/)));
  return code.members.flatMap((member) => {
    const { body, parameters = [] } = (used.has(member.name ?? "") && callableOf(code, member)) || {};
    if (!body || mentions([body, ...member.extras], "gil_scoped_release")) return [];
    const { file } = body;
    const words = wordsOf(body);
    const start = words.findIndex((word) => /^(thread|jthread|async)$/.test(word));
    if (start < 0 || !words.some((word) => /^(join|jthread|get|wait)$/.test(word))) return [];
    const callbacks = parameters
      .filter(({ type }) => /^(const)?std::function</.test(wordsOf(type).join("")))
      .map(({ name }) => name);
    const onThreads = words.flatMap((word, at) => {
      const opening = /^(thread|jthread|async|emplace_back)$/.test(word)
        ? words.slice(at, at + 3).findIndex((next) => /^[({]$/.test(next))
        : -1;
      return opening < 0 ? [] : wordsOf(inside(file, body.from + at + opening));
    });
    const callback = callbacks.find((name) => name && onThreads.includes(name));
    if (!callback && !onThreads.includes("gil_scoped_acquire")) return [];
    const { lib } = code.dialectOf(member.file);
    const guard = `${lib}call_guard<${lib}gil_scoped_release>()`;
    const opening = `\`${titleOf(member)}\` holds the GIL while it waits for a thread that needs it${callback ? ` to call \`${callback}\`` : ""}`;
    const cure = callback
      ? `Add \`${guard}\` to its \`${member.method}\`.`
      : `Put a \`${lib}gil_scoped_release\` around the wait.`;
    // There is no button, since the page would fail at the thread all the same.
    return hintAt(
      member,
      `${opening}, so it ${clues.isNative ? "deadlocks" : "would deadlock where there are threads"}. ${cure}`,
    );
  });
}
