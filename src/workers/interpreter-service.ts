import { type Endpoint, expose } from "comlink";
import type { RuntimeEvent } from "../runtime/events.ts";
import { Interpreter } from "../runtime/interpreter.ts";
import type { PyodideSource } from "../runtime/pyodide.ts";

/** A folder for Node, and the files themselves for a worker that may not fetch. */
export type PyodideLocation = string | ReadonlyMap<string, Blob>;

type Open = (location: PyodideLocation) => Promise<PyodideSource>;

/** What an interpreter worker exposes. */
export class InterpreterService extends Interpreter {
  constructor(
    emit: (event: RuntimeEvent) => void,
    private readonly open: Open,
  ) {
    super(emit);
  }

  async start(
    location: PyodideLocation,
    runner: Uint8Array,
    environment: Record<string, string>,
  ): Promise<void> {
    await this.boot(await this.open(location), runner, environment);
  }
}

export function serveInterpreter(endpoint: Endpoint, open: Open): void {
  const post = endpoint.postMessage.bind(endpoint);
  expose(new InterpreterService((event) => post({ events: [event] }), open), endpoint);
}
