/** Runs the user's own command, on bindlab's terminal and in its process group, so that it behaves as it would alone. */

import { type ChildProcess, spawn } from "node:child_process";
import { setTimeout as sleep } from "node:timers/promises";
import { EXIT, Exit } from "../../host/exit.ts";
import type { AgentRun } from "./agent-run.ts";

const PASSED_ON = ["SIGHUP", "SIGINT", "SIGQUIT", "SIGTERM", "SIGUSR1", "SIGUSR2"] as const;
/** For a signal to the whole group to reach the witness. */
const WITNESS_MS = 50;
/** From SIGTERM to SIGKILL. */
const GRACE_MS = 2000;
// npm passes on a SIGINT that the terminal has already sent to this process.
const SAME_PRESS_MS = 200;

export interface CommandEnding {
  process: number | undefined;
  code: number | null;
  signal: NodeJS.Signals | null;
  /** Set if the command did not end by itself. */
  stop: "timeout" | "deadlock" | "interruption" | undefined;
  /** Where the threads stood, if bindlab had to end the command. */
  hang: string;
}

/**
 * Tells a signal to the whole process group, which the command has had too, from one to bindlab alone. Node does not
 * say who sent a signal, so a process that does nothing stands in the group, and only the first kind ends it.
 */
class Witness {
  private child = Witness.start();

  private static start(): ChildProcess {
    const script = `trap exit ${PASSED_ON.map((name) => name.slice("SIG".length)).join(" ")}; read line`;
    return spawn("/bin/sh", ["-c", script], { stdio: ["pipe", "ignore", "ignore"] }).on("error", () => {});
  }

  async hasHadSignal(): Promise<boolean> {
    const { child } = this;
    await sleep(WITNESS_MS);
    const hasEnded = child.exitCode !== null || child.signalCode !== null;
    if (hasEnded && child === this.child) this.child = Witness.start();
    return hasEnded;
  }

  end(): void {
    this.child.stdin?.destroy();
  }
}

export interface CommandOptions {
  seconds: number | undefined;
  /** Sends the command's standard output to standard error. */
  isOutputTaken: boolean;
}

export async function runUsersCommand(
  [program = "", ...args]: string[],
  run: AgentRun,
  { seconds, isOutputTaken }: CommandOptions,
): Promise<CommandEnding> {
  const witness = new Witness();
  const child = spawn(program, args, {
    env: { ...process.env, ...run.variablesOver(process.env) },
    stdio: ["inherit", isOutputTaken ? 2 : "inherit", "inherit"],
  });
  let stop: CommandEnding["stop"];
  let interruptedAt: number | undefined;
  const timers: ReturnType<typeof setTimeout>[] = [];

  let hang: Promise<string> | undefined;

  async function end(): Promise<void> {
    hang ??= run.describeHang();
    await hang;
    await run.requestCopies();
    const send = (signal: NodeJS.Signals) => {
      child.kill(signal);
      run.signalAll(signal, child.pid);
    };
    send("SIGTERM");
    timers.push(setTimeout(() => send("SIGKILL"), GRACE_MS).unref());
  }

  async function onSignal(signal: NodeJS.Signals): Promise<void> {
    if (signal === "SIGINT" && interruptedAt !== undefined) {
      // A program may ignore Ctrl+C, or be stuck in C++.
      if (performance.now() - interruptedAt > SAME_PRESS_MS) await end();
      return;
    }
    if (signal === "SIGINT") {
      interruptedAt = performance.now();
      stop ??= "interruption";
    }
    if (!(await witness.hasHadSignal())) child.kill(signal);
  }

  function stopFor(reason: "timeout" | "deadlock"): void {
    stop = reason;
    void end();
  }

  for (const signal of PASSED_ON) process.on(signal, onSignal);
  if (seconds) timers.push(setTimeout(() => stopFor("timeout"), seconds * 1000));
  run.onDeadlock = () => stopFor("deadlock");
  try {
    return await new Promise((resolve, reject) => {
      child.on("exit", async (code, signal) =>
        resolve({ process: child.pid, code, signal, stop, hang: (await hang) ?? "" }),
      );
      child.on("error", ({ code }: NodeJS.ErrnoException) => {
        const reason =
          code === "ENOENT" ? "there is no such program" : code === "EACCES" ? "it is not executable" : code;
        reject(new Exit(EXIT.badCall, `cannot run ${program}: ${reason}`));
      });
    });
  } finally {
    for (const signal of PASSED_ON) process.off(signal, onSignal);
    for (const timer of timers) clearTimeout(timer);
    run.onDeadlock = undefined;
    witness.end();
  }
}
