/** The way from a C++ object to a pointer inside it, through members and containers. */

import type { Place } from "./place.ts";

export interface Member {
  name: string;
  /** The class that declares the member. */
  owner: string;
  /** Nothing for a member of a library's class. */
  place: Place | undefined;
}

export type TrailStep =
  | { step: "member"; member: Member }
  | {
      step:
        | "each"
        | "array"
        | "optional"
        | "unique"
        /** Through a `std::shared_ptr`, or a pointer to an object that counts its own references. */
        | "shared"
        | "object"
        | "function"
        | "pointer"
        /** Into an array's shared state, which no code outside the library can reach. */
        | "sealed"
        /** With no name, through a word that may be a pointer. */
        | "unknown";
      /** The C++ template, such as `std::vector`. */
      name: string;
    }
  | { step: "variant"; name: string; index: number };

/** The last step comes first, so that the trails of one object share their beginnings. */
export type Trail = (TrailStep & { before: Trail }) | undefined;

export function stepsOf(trail: Trail): TrailStep[] {
  const steps: TrailStep[] = [];
  for (let at = trail; at; at = at.before) steps.unshift(at);
  return steps;
}

export const isUsersMember = (step: TrailStep): step is TrailStep & { step: "member" } =>
  step.step === "member" && step.member.place !== undefined;

export const firstMember = (steps: TrailStep[]): Member | undefined => steps.find(isUsersMember)?.member;

/** The user's members on the way, as `outer.inner`. */
export const membersOf = (steps: TrailStep[]): string =>
  steps
    .filter(isUsersMember)
    .map(({ member }) => member.name)
    .join(".");
