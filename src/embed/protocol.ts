/** Between the element and its frame. Not public: a site always ships both together. */

import type { BindLabProject, BindLabResult } from "./bindlab.d.ts";

/** The element posts this with a port, over which the frame exposes its commands. */
export const CONNECT = "bindlab: connect";

export interface Look {
  theme: string | null;
  readOnly: boolean;
}

export interface Commands {
  connect(onHeight: (pixels: number) => void): void;
  /** `kept` is what `onEdits` was last given, on this page or an earlier visit. It is restored once its project opens. */
  keepEdits(kept: string, onEdits: (edits: string) => void): void;
  configure(look: Look): void;
  /** `inline` lies over the lesson, unless it stands alone. `wins` then says which of the two is opened. */
  openLesson(name: string, inline?: BindLabProject, wins?: "inline" | "lesson"): Promise<void>;
  load(project: BindLabProject): Promise<void>;
  run(): Promise<BindLabResult>;
  stop(): void;
}
