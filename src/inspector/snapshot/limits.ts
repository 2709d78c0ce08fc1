/** What a snapshot lacks. The report's last line says so, since silence would pass for "nothing wrong". */

/** What a capture of some kind never records. */
export type Blindness =
  | "foreign-code"
  | "uncertain-reads"
  | "python-containers"
  | "accesses"
  | "instrumentation"
  | "unbound-code"
  | "other-threads"
  | "unmet-deadlocks";

/** A bound on time or memory that has cut a check short in this run. */
export type Limit =
  | "findings"
  | "keepers"
  | "unwritten-reads"
  | "made-arrays"
  | "listed-arrays"
  | "copies"
  | "quarantine"
  | "elements"
  | "history"
  | "lost-blocks"
  | "large-stores"
  | "many-holders"
  | "unrepeatable-tests"
  | "marks"
  | "frames"
  | "repeated-faults"
  | "censuses"
  | "crowded-exit"
  | "unfinished-children"
  | "unreadable-objects"
  | "lock-orders"
  | "missing-gil"
  | "subinterpreters"
  | "unknown-gil";

export type Lack = Blindness | Limit;
