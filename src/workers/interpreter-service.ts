import { type Endpoint, expose } from "comlink";
import { Inspector, type InspectorOptions } from "../inspector/inspector.ts";
import type { Inspection } from "../inspector/report/inspection.ts";
import type { RuntimeEvent } from "../runtime/events.ts";
import { Interpreter } from "../runtime/interpreter.ts";
import type { PyodideSource } from "../runtime/pyodide.ts";

export type PyodideFiles = ReadonlyMap<string, Blob | Uint8Array<ArrayBuffer>>;

/** A folder for Node, and the files themselves for a worker that may not fetch. */
export type PyodideLocation = string | PyodideFiles;

type Open = (location: PyodideLocation) => Promise<PyodideSource>;

/** What an interpreter worker exposes. */
export class InterpreterService extends Interpreter {
  private inspector: Inspector | undefined;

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

  /** Call it before any of the project's code runs. The modules must be of the `inspect` variant. */
  async startInspecting(options: InspectorOptions): Promise<void> {
    this.watcher = this.inspector = await Inspector.start(this.process, options);
  }

  /** What the inspector has seen so far. It can be asked at any time, and includes leaks after `finish`. */
  inspection(): Inspection {
    if (!this.inspector) throw new Error("This session was not started under the inspector.");
    return this.inspector.report();
  }
}

export function serveInterpreter(endpoint: Endpoint, open: Open): void {
  const post = endpoint.postMessage.bind(endpoint);
  expose(new InterpreterService((event) => post({ events: [event] }), open), endpoint);
}
