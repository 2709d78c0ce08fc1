/** Starts a program in a process group of its own, so that it can be ended with all that it has started. */

import { spawn } from "node:child_process";
import { closeSync } from "node:fs";
import { constants as system } from "node:os";
import type { Readable } from "node:stream";
import { waitForLastOutput } from "./last-output.ts";
import { realPipes } from "./real-pipes.ts";
import SUPERVISE from "./supervise.sh?raw";

const ENDING_SIGNALS = ["SIGHUP", "SIGINT", "SIGTERM"] as const;
/** From SIGTERM to SIGKILL. Ninja keeps its compilers in groups of their own, and needs time to end them. */
const GRACE_MS = 2000;

export interface StartOptions {
  cwd?: string;
  env?: NodeJS.ProcessEnv;
  /** Linux alone holds a program to `gib`. */
  limits?: { gib: number };
  /** Whether it must be able to open `/dev/stdout` and `/dev/stderr`, as a user's code may. */
  opensStreams?: boolean;
  stdin?: "ignore" | "inherit";
  /** From descriptor 4 on. */
  morePipes?: number;
  /** Is called at Ctrl+C, which otherwise ends this process. */
  onInterrupt?(): void;
}

export interface Program {
  /** Standard output, standard error, and then `morePipes`. */
  outputs: Readable[];
  /** Gives its status once its output has been read and its group is gone. Rejects if it could not be started. */
  ended: Promise<number | null>;
  /** Sends SIGINT to the whole group, as a terminal does. */
  interrupt(): void;
  end(): void;
}

interface Running extends Pick<StartOptions, "onInterrupt"> {
  /** Closing this pipe has `supervise.sh` end the group. */
  lifeline: { destroy(): void } | null | undefined;
}

const running = new Set<Running>();

function cutLifelines(): void {
  for (const { lifeline } of running) lifeline?.destroy();
}

function onEndingSignal(signal: NodeJS.Signals): void {
  const handlers = signal === "SIGINT" ? [...running].flatMap(({ onInterrupt }) => onInterrupt ?? []) : [];
  if (handlers.length === 0) process.exit(128 + system.signals[signal]);
  for (const handler of handlers) handler();
}

/** While programs run, a signal ends this process by way of its exit handlers, which clear up after them. */
function takeAlong(program: Running): () => void {
  if (running.add(program).size === 1) {
    process.prependListener("exit", cutLifelines);
    for (const signal of ENDING_SIGNALS) process.on(signal, onEndingSignal);
  }
  return () => {
    if (!running.delete(program) || running.size > 0) return;
    process.off("exit", cutLifelines);
    for (const signal of ENDING_SIGNALS) process.off(signal, onEndingSignal);
  };
}

/** Says whether the group still had a process. */
function signalGroup(leader: number | undefined, signal: NodeJS.Signals): boolean {
  try {
    return leader !== undefined && process.kill(-leader, signal);
  } catch {
    return false;
  }
}

/** The program never outlives this process, and what it leaves in its group does not outlive the program. */
export function startProgram(command: string[], options: StartOptions): Program {
  const { cwd, env, limits, stdin = "ignore", morePipes = 0, onInterrupt } = options;
  const kib = Number.isFinite(limits?.gib) ? String(Math.round((limits?.gib ?? 0) * 2 ** 20)) : "";
  const pipes = options.opensStreams ? realPipes(2) : [];
  const descriptors = Array.from(
    { length: 3 + morePipes },
    (_, at) => pipes[at]?.writer ?? ("pipe" as const),
  );
  const child = spawn("/bin/sh", ["-c", SUPERVISE, "bindlab", kib, ...command], {
    cwd,
    env,
    detached: true,
    stdio: [stdin, ...descriptors],
  });
  for (const { writer } of pipes) closeSync(writer);
  const [, stdout, stderr, lifeline, ...more] = child.stdio;
  const outputs = [pipes[0]?.reader ?? stdout, pipes[1]?.reader ?? stderr, ...more] as Readable[];
  const allRead = Promise.all(outputs.map((stream) => new Promise((resolve) => stream.on("close", resolve))));
  const release = takeAlong({ lifeline, onInterrupt });

  let clearing: Promise<void> | undefined;
  async function clear(graceMs?: number): Promise<void> {
    const hadProcesses = signalGroup(child.pid, "SIGTERM");
    await waitForLastOutput(allRead, graceMs);
    if (hadProcesses) signalGroup(child.pid, "SIGKILL");
    for (const stream of [...outputs, lifeline]) stream?.destroy();
  }
  const clearOnce = (graceMs?: number) => (clearing ??= clear(graceMs));

  const exited = new Promise<number | null>((resolve, reject) =>
    child.on("exit", resolve).on("error", reject),
  );
  return {
    outputs,
    ended: exited.finally(() => clearOnce()).finally(release),
    interrupt: () => void (clearing ?? signalGroup(child.pid, "SIGINT")),
    end: () => void clearOnce(GRACE_MS),
  };
}
