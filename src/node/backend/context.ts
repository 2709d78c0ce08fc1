import type { Lab } from "../../lab/lab.ts";
import type { ConfigSettings } from "../../project/config-settings.ts";
import type { Pins } from "../../project/releases.ts";
import type { Variant } from "../../toolchain/flags.ts";
import type { NodeHost } from "../host/node-host.ts";

/** All that opening and building a project is given. */
export interface BuildContext {
  host: NodeHost;
  lab: Lab;
  /** Those that the command gives. `configSettingsOf` adds the project's own. */
  configSettings: ConfigSettings;
  /** The releases that the command names. They outweigh the project's own choice. */
  pins: Pins;
  /** What a library is built as when it is opened. */
  variant?: Variant;
  isVerbose?: boolean;
  /** Messages and, if it is verbose, all that the back end prints. */
  onOutput(text: string): void;
  /** What the build is doing, and how far that has come. An empty step ends them. */
  onStep?(step: string, count?: string): void;
  /** Files and folders that the command depends on, and that may lie outside its project. */
  onInputs?(paths: string[]): void;
}

export const progressTo = ({ onOutput }: BuildContext) => ({
  onProgress: (message: string) => onOutput(`${message}\n`),
});
