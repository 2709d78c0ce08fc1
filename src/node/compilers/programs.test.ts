import { expect, onTestFinished, test } from "vitest";
import { isAlive } from "../../testing/helpers/processes.ts";
import { runProgram } from "./programs.ts";

const shell = (script: string, options = {}) => runProgram(["sh", "-c", script], options);
const handlers = () => ["SIGHUP", "SIGINT", "SIGTERM", "exit"].map((name) => process.listenerCount(name));

test("a program's end is not held up by its children, and those in its group go with it", async () => {
  const script = `import subprocess as s
stubborn = s.Popen(["sh", "-c", "trap '' TERM; echo; exec sleep 900"], stdout=s.PIPE)
stubborn.stdout.readline()
print(stubborn.pid, s.Popen(["sleep", "900"], start_new_session=True).pid, "x" * 300_000)`;
  const { ok, log } = await runProgram(["python3", "-c", script], { opensStreams: true });
  const [inGroup, daemon, rest] = log.split(" ");
  onTestFinished(() => void process.kill(Number(daemon)));
  expect([ok, rest.length]).toEqual([true, 300_001]);
  await expect.poll(() => isAlive(inGroup), { timeout: 60_000 }).toBe(false);
});

test("an abort ends a program that ignores SIGTERM, and leaves no handler", async () => {
  const [before, stop] = [handlers(), new AbortController()];
  const onOutput = (pid: string) => stop.abort(pid.trim());
  const script = "trap '' TERM; echo $$; exec sleep 900";
  const pid = await shell(script, { signal: stop.signal, onOutput }).catch((reason) => reason);
  expect([pid, handlers()]).toEqual([expect.stringMatching(/^\d+$/), before]);
  await expect.poll(() => isAlive(pid), { timeout: 60_000 }).toBe(false);
});

test("a build's step can open its streams by name", async () => {
  const { ok, log } = await shell("echo a >/dev/stdout && echo a >/dev/stderr", { opensStreams: true });
  expect([ok, log]).toEqual([true, "a\na\n"]);
});

test("a program that cannot be started says why, and leaves no handler", async () => {
  const before = handlers();
  const { ok, log } = await shell("true", { cwd: "/no/such/folder", opensStreams: true });
  expect([ok, log, handlers()]).toEqual([false, expect.stringContaining("cannot start sh"), before]);
});
