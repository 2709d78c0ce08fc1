import { ProjectError } from "../base/problem.ts";
import type { Outcome, RuntimeEvent } from "../runtime/events.ts";
import type { Installation } from "../runtime/interpreter.ts";
import { Connection, type Remote, untilAborted } from "./connection.ts";
import type { Host } from "./host.ts";
import type { InterpreterService } from "./interpreter-service.ts";

export interface SessionOptions {
  signal?: AbortSignal;
  onEvent(event: RuntimeEvent): void;
  /** For what Python reads as it starts. A session that sets any cannot use the spare interpreter. */
  environment?: Record<string, string>;
}

/** An interpreter with a project installed. Every call rejects once the session is stopped. */
export class Session {
  /** Installs what a piece of Python imports. */
  provideFor: (source: string) => Promise<void> = async () => {};

  constructor(private readonly connection: Connection<InterpreterService>) {}

  call<R>(action: (interpreter: Remote<InterpreterService>) => Promise<R>): Promise<R> {
    return this.connection.call(action);
  }

  /** Runs an entry at the prompt. */
  async enter(source: string): Promise<Outcome> {
    await this.provideFor(source);
    return this.call((interpreter) => interpreter.enter(source));
  }

  /** Finalises the interpreter. A crash on the way out takes the place of the outcome so far. */
  async finish(outcome: Outcome): Promise<Outcome> {
    return (await this.call((interpreter) => interpreter.finish())) ?? outcome;
  }
}

interface Booting {
  connection: Promise<Connection<InterpreterService>>;
  ready: Promise<Connection<InterpreterService>>;
}

const discard = (booting: Booting | undefined, reason?: unknown): void =>
  void booting?.connection.then(
    (connection) => connection.end(reason),
    () => {},
  );

/** Starts a new worker for each session, and can boot one ahead of need. */
export class InterpreterBridge {
  private spare: Booting | undefined;

  constructor(private readonly host: Host) {}

  prepare(): void {
    if (this.spare) return;
    const spare = this.boot({});
    this.spare = spare;
    // The session that needs an interpreter tries again, and reports the failure.
    spare.ready.catch(() => {
      discard(spare);
      if (this.spare === spare) this.spare = undefined;
    });
  }

  /** The worker lives until `use` settles or the signal aborts. */
  async withSession<R>(
    installation: Installation,
    { signal, onEvent, environment }: SessionOptions,
    use: (session: Session) => Promise<R>,
  ): Promise<R> {
    signal?.throwIfAborted();
    const booting = (environment ? undefined : this.takeSpare()) ?? this.boot(environment ?? {});
    const work = async () => {
      const connection = await booting.ready;
      connection.onEvent<RuntimeEvent>((event) => signal?.aborted || onEvent(event));
      const problem = await connection.call((interpreter) => interpreter.install(installation));
      if (problem) throw new ProjectError(problem);
      signal?.throwIfAborted();
      return use(new Session(connection));
    };
    try {
      return await untilAborted(work(), signal);
    } finally {
      discard(booting, signal?.reason);
    }
  }

  close(): void {
    discard(this.takeSpare());
  }

  private takeSpare(): Booting | undefined {
    const { spare } = this;
    this.spare = undefined;
    return spare;
  }

  private boot(environment: Record<string, string>): Booting {
    const { host } = this;
    const connection = host.spawn("interpreter").then((handle) => new Connection<InterpreterService>(handle));
    const ready = Promise.all([connection, host.locatePyodide(), host.sdk.read("runner.zip")]).then(
      async ([opened, location, runner]) => {
        await opened.call((interpreter) => interpreter.start(location, runner, environment));
        return opened;
      },
    );
    return { connection, ready };
  }
}
