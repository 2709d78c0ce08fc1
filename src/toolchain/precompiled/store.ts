/** Makes each layer once, and keeps it in the cache. */

import { concatBytes } from "@noble/hashes/utils.js";
import { keyOf } from "../../base/digest.ts";
import type { Cache } from "../../base/host.ts";
import { decodeText, encodeText } from "../../base/text.ts";
import { stateOfPaths } from "../cached-tool.ts";
import { ALL_NAMES, type Compiler } from "../compiler.ts";
import { isHidden, type Job, type Layer, makeLayer } from "./layers.ts";
import { headerText, type LayerPlan } from "./plan.ts";

// Each is up to 35 MB, so a new one takes the place of an old one of the same depth.
const [STORED, IN_MEMORY] = [16, 4];

interface Stored extends Omit<Layer, "plan"> {
  /** Of the probed paths, when it was made. */
  state: string;
}

const slotOf = (key: string, depth: number): string =>
  keyOf("precompiled", depth, Number.parseInt(key.slice(0, 4), 16) % STORED);

export class LayerStore {
  private recent: Stored[] = [];

  constructor(
    private readonly compiler: Compiler,
    private readonly cache: Cache,
  ) {}

  /** A layer costs as much as a compile, so one that is not needed now is made only when it is asked for again. */
  async obtain(job: Job, below: Layer[], plan: LayerPlan, isNeeded: boolean): Promise<Layer | undefined> {
    const key = keyOf(
      [this.compiler.id, this.compiler.home, job.options, (job.overlays ?? []).map(({ digest }) => digest)],
      below.map((layer) => [layer.key, layer.image.length]),
      [headerText(plan), plan.hasObject],
    );
    const slot = slotOf(key, below.length);
    let entry = this.recent.find((each) => each.key === key) ?? (await this.read(slot));
    if (entry?.key !== key || !(await this.holds(entry, job, [...below.map((each) => each.plan), plan]))) {
      if (!isNeeded && !(await this.marked("wanted", key))) return void (await this.mark("wanted", key));
      const layer = await makeLayer(this.compiler, job, below, { key, plan });
      if (!layer) return undefined;
      const { image, plan: _, ...made } = layer;
      const facts = { ...made, state: stateOfPaths(job.files, made.probed) };
      await this.cache.put(slot, concatBytes(encodeText(`${JSON.stringify(facts)}\0`), image));
      entry = { ...facts, image };
    }
    this.recent = [entry, ...this.recent.filter((other) => other.key !== key)].slice(0, IN_MEMORY);
    return entry.image.length > 0 ? { ...entry, plan } : undefined;
  }

  private async read(slot: string): Promise<Stored | undefined> {
    const bytes = await this.cache.get(slot);
    const split = bytes?.indexOf(0) ?? 0;
    return bytes && { ...JSON.parse(decodeText(bytes.subarray(0, split))), image: bytes.subarray(split + 1) };
  }

  /** With an installed compiler any new name counts as a change, and asking it is far quicker than precompiling. */
  private async holds(entry: Stored, job: Job, plans: LayerPlan[]): Promise<boolean> {
    const state = stateOfPaths(job.files, entry.probed);
    if (state === entry.state) return true;
    if (entry.image.length === 0 || !entry.probed.includes(ALL_NAMES)) return false;
    if (await this.marked("holds", entry.key, state)) return true;
    if (await isHidden(this.compiler, job, plans)) return false;
    await this.mark("holds", entry.key, state);
    return true;
  }

  private async marked(...fact: string[]): Promise<boolean> {
    return !!(await this.cache.get(keyOf("precompiled", fact)));
  }

  private mark(...fact: string[]): Promise<void> {
    return this.cache.put(keyOf("precompiled", fact), Uint8Array.of(1));
  }
}
