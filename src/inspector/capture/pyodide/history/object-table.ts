/** Python's objects begin at multiples of 8. */
const SLOT_BITS = 3;
const PAGE_BITS = 13;
const SLOTS = 1 << (PAGE_BITS - SLOT_BITS);

const slotOf = (object: number): number => (object >>> SLOT_BITS) & (SLOTS - 1);

/** A value for each of many Python objects. A `Map` of that many takes longer than the calls that fill it. */
export class ObjectTable<T> {
  private readonly pages = new Map<number, (T | undefined)[]>();

  get(object: number): T | undefined {
    return this.pages.get(object >>> PAGE_BITS)?.[slotOf(object)];
  }

  has(object: number): boolean {
    return this.get(object) !== undefined;
  }

  set(object: number, value: T): void {
    let page = this.pages.get(object >>> PAGE_BITS);
    if (!page) {
      page = new Array<T | undefined>(SLOTS).fill(undefined);
      this.pages.set(object >>> PAGE_BITS, page);
    }
    page[slotOf(object)] = value;
  }

  delete(object: number): void {
    const page = this.pages.get(object >>> PAGE_BITS);
    if (page) page[slotOf(object)] = undefined;
  }

  *keys(): Generator<number> {
    for (const [number, page] of this.pages) {
      for (let slot = 0; slot < SLOTS; slot++)
        if (page[slot] !== undefined) yield number * 2 ** PAGE_BITS + (slot << SLOT_BITS);
    }
  }
}
