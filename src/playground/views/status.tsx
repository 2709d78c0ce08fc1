import { compilerAssets } from "../host/browser-host.ts";
import type { State } from "../model/run.ts";
import { usePage } from "./context.ts";

const PHASES: Record<Exclude<State["phase"], "ended">, string> = {
  building: "Building",
  starting: "Starting Python",
  running: "Running",
  input: "Waiting for input",
  prompt: "REPL open",
};

const megabytes = (bytes: number): string => (bytes / 1e6).toFixed(1);

/** Downloads too small to wait for are not worth a bar. */
const NOTICEABLE_BYTES = 500_000;

export function DownloadProgress() {
  const { site, assets } = usePage();
  const downloads = [...assets.progress.value].filter(([asset]) => asset.size > NOTICEABLE_BYTES);
  if (downloads.length === 0) return null;
  const isCompiler = downloads.some(([asset]) => compilerAssets(site).includes(asset));
  const received = downloads.reduce((sum, [, bytes]) => sum + bytes, 0);
  const total = downloads.reduce((sum, [asset]) => sum + asset.size, 0);
  const label = isCompiler ? "Downloading the compiler" : "Downloading";
  return (
    <div class="download">
      <span>{label}</span>
      <progress aria-label={label} value={received} max={total} />
      <span>
        {megabytes(received)} of {megabytes(total)} MB
      </span>
    </div>
  );
}

export function Status() {
  const { runner, builder } = usePage().studio;
  const state = runner.current.value?.state.value;
  const compiling =
    !state || ["building", "ended"].includes(state.phase) ? builder.activity.value : undefined;
  const ended = !compiling && state?.phase === "ended" ? state : undefined;
  const text = compiling ?? (state?.phase === "ended" ? state.note : state && PHASES[state.phase]);
  return (
    <span class="status" role="status" data-status={ended?.status ?? (text ? "busy" : "idle")}>
      {text}
    </span>
  );
}
