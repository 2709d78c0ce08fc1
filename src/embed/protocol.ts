/** Between the element and its frame. Not public: a site always ships both together. */

import type { BindLabProject, BindLabResult } from "./bindlab.d.ts";

/** The element posts this with a port, over which the frame exposes its commands. */
export const CONNECT = "bindlab: connect";

export interface Look {
  theme: string | null;
  readOnly: boolean;
}

export interface Commands {
  /** `onProject` is given nothing while the project is a lesson as the site has it. */
  connect(onHeight: (pixels: number) => void, onProject: (project: BindLabProject | undefined) => void): void;
  configure(look: Look): void;
  openLesson(name: string): Promise<void>;
  load(project: BindLabProject): Promise<void>;
  run(): Promise<BindLabResult>;
  stop(): void;
}
