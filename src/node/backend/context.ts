import type { NodeHost } from "../node-host.ts";
import type { ConfigSettings } from "./pyproject.ts";

/** All that a build by a project's own back end is given. */
export interface BuildContext {
  host: NodeHost;
  configSettings: ConfigSettings;
  /** Progress, and what the back end prints. */
  onOutput(text: string): void;
}
