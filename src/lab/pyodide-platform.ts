import type { Entry } from "../packages/project-imports.ts";
import { SCRIPT } from "../project/file-roles.ts";
import type { Outcome, RuntimeEvent } from "../runtime/events.ts";
import { untilAborted } from "../workers/connection.ts";
import type { Session } from "../workers/interpreter-bridge.ts";
import type { Lab, Program } from "./lab.ts";
import type { Launch, Platform, Reached } from "./platform.ts";
import type { Prompt } from "./run-report.ts";

async function reached(session: Session, outcome: Outcome, { inspect }: Launch): Promise<Reached> {
  return { outcome, inspection: inspect ? await session.call((python) => python.inspection()) : undefined };
}

function nextEntry(session: Session, { onEvent }: Launch): Promise<string | undefined> {
  return new Promise((resolve) => {
    const prompt: Prompt = {
      enter: resolve,
      close: () => resolve(undefined),
      isComplete: (source) => session.call((python) => python.isComplete(source)),
      complete: (dotted) => session.call((python) => python.complete(dotted)),
    };
    onEvent({ type: "prompt", prompt });
  });
}

async function drive(session: Session, { project }: Program, launch: Launch): Promise<Outcome> {
  const { start, earlier } = launch;
  if ("pytest" in start)
    return session.call((python) => python.runTests(start.pytest, earlier, start.repeat));
  if ("script" in start) return session.call((python) => python.runScript(start.script));
  let outcome = project.files.has(SCRIPT)
    ? await session.call((python) => python.runScript(SCRIPT))
    : undefined;
  while (!outcome || outcome.kind === "returned") {
    if (outcome) await launch.onPause(await reached(session, outcome, launch));
    const source = await untilAborted(nextEntry(session, launch), launch.signal);
    if (source === undefined) return { kind: "returned", code: 0 };
    outcome = await session.enter(source);
    if (outcome.kind === "returned" && outcome.quit) break;
  }
  return outcome;
}

export const entryOf = ({ start }: Launch): Entry => ("repl" in start ? { script: SCRIPT } : start);

export const inPyodide = (lab: Lab): Platform => ({
  isNative: false,
  prepare: () => lab.prepare(),
  launch(program, launch) {
    let opened: Session | undefined;
    // A failure reaches the run through the call that is waiting for this line.
    const answer = (line?: string) => void opened?.call((python) => python.answer(line)).catch(() => {});
    const onEvent = (event: RuntimeEvent) =>
      launch.onEvent(event.type === "input" ? { type: "input", answer } : event);
    return lab.withSession(program, { ...launch, entry: entryOf(launch), onEvent }, async (session) => {
      opened = session;
      launch.onStart();
      return reached(session, await session.finish(await drive(session, program, launch)), launch);
    });
  },
});
