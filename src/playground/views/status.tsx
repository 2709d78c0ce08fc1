import type { Asset } from "../../lab/site-manifest.ts";
import { labelOf } from "../../packages/package.ts";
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
  const { site, assets, studio } = usePage();
  const nameOf = (asset: Asset) => {
    const bundled = site.packages.bundled.find((candidate) => candidate.asset === asset);
    return compilerAssets(site).includes(asset) ? "the compiler" : bundled ? labelOf(bundled) : "";
  };
  const downloads = [
    ...[...assets.progress.value]
      .filter(([asset]) => asset.size > NOTICEABLE_BYTES)
      .map(([asset, received]) => ({ label: nameOf(asset), received, total: asset.size })),
    ...(studio.runner.current.value?.downloads.value ?? []),
  ];
  if (downloads.length === 0) return null;
  const received = downloads.reduce((sum, download) => sum + download.received, 0);
  const total = downloads.reduce((sum, download) => sum + (download.total ?? Number.NaN), 0);
  const [first = "", ...more] = [...new Set(downloads.map(({ label }) => label).filter(Boolean))].sort();
  const label = `Downloading ${first}${more.length > 0 ? ` and ${more.length} more` : ""}`.trim();
  return (
    <div class="download">
      <span>{label}</span>
      {total ? (
        <progress key="known" aria-label={label} value={received} max={total} />
      ) : (
        <progress aria-label={label} />
      )}
      <span>
        {megabytes(received)}
        {total ? ` of ${megabytes(total)}` : ""} MB
      </span>
    </div>
  );
}

const BUILD_KINDS = {
  quick: {
    name: "Quick build",
    meaning:
      "Your code is optimised and pybind11's is not, so calls are slower. Settings has the full build.",
  },
  full: { name: "Full build", meaning: "All of the code is optimised, as in a wheel." },
};

export function Status() {
  const { runner, builder } = usePage().studio;
  const state = runner.current.value?.state.value;
  const compiling =
    !state || ["building", "ended"].includes(state.phase) ? builder.activity.value : undefined;
  const ended = !compiling && state?.phase === "ended" ? state : undefined;
  const text = compiling ?? (state?.phase === "ended" ? state.note : state && PHASES[state.phase]);
  const kind = compiling ? undefined : runner.current.value?.buildKind.value;
  return (
    <span class="run-state">
      <span class="status" role="status" data-status={ended?.status ?? (text ? "busy" : "idle")}>
        {text}
      </span>
      {kind && (
        <span class="build-kind" data-kind={kind} title={BUILD_KINDS[kind].meaning}>
          {BUILD_KINDS[kind].name}
        </span>
      )}
    </span>
  );
}
