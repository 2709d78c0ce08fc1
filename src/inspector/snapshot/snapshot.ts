import type { Definitions } from "./definitions.ts";
import type { Fault, Sequel } from "./faults.ts";
import type { Growth } from "./growth.ts";
import type { Library } from "./libraries.ts";
import type { Lack } from "./limits.ts";
import type { ObjectGraph } from "./object-graph.ts";
import type { RunningThread } from "./threads.ts";

/** `exiting` is just before Python's clean-up and `exited` just after it. `aborted` is an end with no clean-up. */
export type Moment = "running" | "exiting" | "exited" | "crashed" | "aborted";

export interface LoadedModule {
  name: string;
  /** Nothing if no binding library was seen at work in the module. */
  library: Library | undefined;
  /** Set for an installed module, whose accesses to memory are not checked. */
  isUninstrumented?: boolean;
}

/** All that a capture knows of a process at one moment. It is plain data, which `structuredClone` can copy. */
export interface Snapshot {
  moment: Moment;
  /** The instrumented modules that have been imported. */
  modules: LoadedModule[];
  /** The library that stands in where an object or a fault has none of its own. */
  defaultLibrary: Library;
  /** The IDs of the tests so far. An entry is empty between two tests. */
  tests: readonly string[];
  /** The faults since the last snapshot. */
  faults: Fault[];
  sequels: Sequel[];
  /** These two are costly, so a snapshot has them only where they are needed and can be read. */
  objects?: ObjectGraph;
  definitions?: Definitions;
  /** After the exit, or in the last snapshot of a native process that has had none. */
  growth?: Growth;
  /** After the exit of a native process. */
  runningThreads?: RunningThread[];
  lacks: Lack[];
}
