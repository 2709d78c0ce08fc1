import { ObjectTable } from "./object-table.ts";

// Enough for the holders of one object. One that is passed to everything, such as a fixture, stops there.
const MOST_PARTNERS = 16;

interface Sighting {
  /** An index into `all`, as are the others. */
  first: number;
  /** When it was first passed to a method of each other object. */
  passedTo?: Map<number, number>;
}

/** Tells which test caused a finding. A leak shows only at the exit, long after that test. */
export class TestLedger {
  /** Empty between tests. */
  readonly all = [""];
  private readonly sightings = new ObjectTable<Sighting>();

  get current(): string | undefined {
    return this.all.at(-1) || undefined;
  }

  enter(test: string): void {
    this.all.push(test);
  }

  /** The objects of one crossing. The first is a method's own. */
  see(objects: number[]): void {
    const now = this.all.length - 1;
    if (!this.all[now]) return;
    const self = objects[0] ?? 0;
    for (let at = 0; at < objects.length; at++) {
      const object = objects[at] as number;
      const sighting = this.sightings.get(object) ?? { first: now };
      this.sightings.set(object, sighting);
      // A tie within the object's first test says nothing new, unless it is to an older holder.
      if (at === 0 || (sighting.first === now && this.sightings.get(self)?.first === now)) continue;
      sighting.passedTo ??= new Map();
      if (!sighting.passedTo.has(self) && sighting.passedTo.size < MOST_PARTNERS)
        sighting.passedTo.set(self, now);
    }
  }

  forget(object: number): void {
    this.sightings.delete(object);
  }

  sightingOf(object: number): Sighting | undefined {
    return this.sightings.get(object);
  }
}
