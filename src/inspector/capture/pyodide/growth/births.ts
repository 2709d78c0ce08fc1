/** The probe keeps a number with each Python object that a call answers for. This says what the numbers stand for. */

import type { BoundFunction } from "../../../snapshot/definitions.ts";
import type { Place } from "../../../snapshot/place.ts";
import type { Glossary } from "../history/glossary.ts";
import type { Stack } from "../history/stacks.ts";
import type { ProbeEvents } from "../probe.ts";

export interface BirthSite {
  function: BoundFunction | undefined;
  place: Place | undefined;
  isNew: boolean;
  stack: Stack | undefined;
}

export class Births {
  /** The number 0 stands for none. */
  private readonly sites: (BirthSite | undefined)[] = [undefined];
  private readonly spareNumbers: number[] = [];
  /** A site with no stack is shared, and stays. */
  private readonly shared = new Map<string, number>();

  constructor(
    private readonly glossary: Glossary,
    private readonly noteStack: () => Stack,
  ) {}

  at(number: number): BirthSite | undefined {
    return this.sites[number];
  }

  get events() {
    const { sites, spareNumbers, shared, glossary } = this;
    return {
      birth_site: (callee, place, isNew, hasStack) => {
        const key = `${callee} ${place} ${isNew}`;
        const number = (!hasStack && shared.get(key)) || (spareNumbers.pop() ?? sites.length);
        sites[number] = {
          function: glossary.functions.at(callee),
          place: glossary.places.at(place),
          isNew: !!isNew,
          stack: hasStack ? this.noteStack() : undefined,
        };
        if (!hasStack) shared.set(key, number);
        return number;
      },
      drop_birth_site: (number) => {
        sites[number] = undefined;
        spareNumbers.push(number);
      },
    } satisfies Partial<ProbeEvents>;
  }
}
