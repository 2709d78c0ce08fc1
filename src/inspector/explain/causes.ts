/** The terms in which a finding is filed. Users name them in settings and read them in JSON. */

import type { Frames, Place } from "../snapshot/place.ts";

export const KINDS = ["leak", "dangling", "memory", "binding", "growth", "threads"] as const;

export type Kind = (typeof KINDS)[number];

export const CAUSES = [
  "member-cycle",
  "keep-alive-cycle",
  "static",
  "capture",
  "default-argument",
  "class-attribute",
  "never-deleted",
  "no-holder",
  "sealed-cycle",
  "shared-cycle",
  "undropped",
  "freed-too-late",
  "stale-view",
  "lost-subclass",
  "stale-wrapper",
  "missing-keep-alive",
  "use-after-free",
  "overrun",
  "wrong-ownership",
  "dropped-ownership",
  "out-of-bounds",
  "bad-index",
  "ended-local",
  "double-free",
  "mismatched-free",
  "never-written",
  "overflow",
  "bad-shift",
  "division-by-zero",
  "bad-downcast",
  "missing-return",
  "lost-write",
  "hidden-overload",
  "misplaced-base",
  "holder-mismatch",
  "raw-name",
  "only-borrowed",
  "idle-deleter",
  "idle-capsule",
  "ownerless-array",
  "undeleted-member",
  "lost-cycle",
  "lost-on-throw",
  "lost-block",
  "lost-object",
  "lost-in-library",
  "only-fills",
  "keep-alive-list",
  "waits-with-gil",
  "gil-order",
  "lock-cycle",
  "late-gil",
  "late-use",
  "held-by-thread",
  "missing-gil",
  "abi-clash",
] as const;
export type Cause = (typeof CAUSES)[number];

/** The first seven are lines of C++. `allocated` and `freed` may be of either language. The rest are lines of Python. */
export const PLACE_ROLES = [
  "happened",
  "declared",
  "bound",
  "hidden",
  "waits",
  "locked",
  "needed",
  "allocated",
  "freed",
  "obtained",
  "stored",
  "used",
  "called",
  "changed",
  "started",
  "running",
] as const;

export interface FindingPlace extends Place {
  role: (typeof PLACE_ROLES)[number];
}

export const at = (role: FindingPlace["role"], place: Place | undefined): FindingPlace[] =>
  place ? [{ role, ...place }] : [];

/** A C++ stack that is to become a place. */
export interface FindingStack {
  role: FindingPlace["role"];
  frames: Frames;
}

export const within = (role: FindingPlace["role"], frames: Frames | undefined): FindingStack[] =>
  frames ? [{ role, frames }] : [];
