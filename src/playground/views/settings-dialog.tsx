import { useState } from "preact/hooks";
import { messageOf } from "../../base/problem.ts";
import { filesFromTexts, readText } from "../../base/text.ts";
import { type Library, pinsIn } from "../../project/releases.ts";
import {
  BUILD_KINDS,
  OPTIMIZE_LEVELS,
  readSettings,
  SETTINGS_FILE,
  type Settings,
  STANDARDS,
} from "../../project/settings.ts";
import { withSetting } from "../../project/write-settings.ts";
import { useStudio } from "./context.ts";
import { Dialog } from "./dialog.tsx";
import { SettingList } from "./setting-list.tsx";
import { useObstacles } from "./use-obstacles.ts";

const LEVELS: Record<Settings["optimize"], string> = {
  0: "none",
  1: "a little",
  2: "for speed",
  3: "for most speed",
  s: "for size, as nanobind does",
  z: "for least size",
};

const BUILDS: Record<Settings["build"], string> = {
  quick: "Quick: pybind11 unoptimised",
  full: "Full: for timing calls",
};

function ReleasePicker({ library, chosen }: { library: Library; chosen: string }) {
  const { releases } = useStudio();
  const versions = releases.versionsOf(library).reverse();
  const obstacles = useObstacles(library);
  return (
    <label>
      Release of {library}
      <select value={chosen} onChange={(event) => releases.choose(library, event.currentTarget.value)}>
        {!versions.includes(chosen) && (
          <option value={chosen} disabled>
            {chosen} (not on this site)
          </option>
        )}
        {versions.map((version) => (
          <option key={version} value={version}>
            {obstacles?.[version] ? `${version} (unavailable)` : version}
          </option>
        ))}
      </select>
    </label>
  );
}

function Form({ settings }: { settings: Settings }) {
  const { workspace, releases, demo } = useStudio();
  const [problem, setProblem] = useState("");
  const set = (key: Parameters<typeof withSetting>[1], value: Parameters<typeof withSetting>[2]) => {
    try {
      const text = withSetting(readText(workspace.files.value, SETTINGS_FILE) ?? "", key, value);
      readSettings(filesFromTexts({ [SETTINGS_FILE]: text }));
      workspace.write(SETTINGS_FILE, text);
      setProblem("");
    } catch (error) {
      setProblem(error instanceof Error ? error.message : String(error));
    }
  };
  const finished = demo.subject.value;
  const forCompiler = (
    <>
      {pinsIn(releases.chosen.value).map(([library, chosen]) => (
        <ReleasePicker key={library} library={library} chosen={settings[library] ?? chosen} />
      ))}
      <label>
        C++ standard
        <select value={settings.std} onChange={(event) => set("std", event.currentTarget.value)}>
          {STANDARDS.map((std) => (
            <option key={std} value={std}>
              C++{std}
            </option>
          ))}
        </select>
      </label>
      <label>
        Optimisation
        <select value={settings.optimize} onChange={(event) => set("optimize", event.currentTarget.value)}>
          {OPTIMIZE_LEVELS.map((level) => (
            <option key={level} value={level}>
              -O{level}: {LEVELS[level]}
            </option>
          ))}
        </select>
      </label>
      <label>
        Build for a run
        <select value={settings.build} onChange={(event) => set("build", event.currentTarget.value)}>
          {BUILD_KINDS.map((kind) => (
            <option key={kind} value={kind}>
              {BUILDS[kind]}
            </option>
          ))}
        </select>
      </label>
      <label class="inline">
        <input
          type="checkbox"
          checked={settings.simd}
          onChange={(event) => set("simd", event.currentTarget.checked)}
        />
        SIMD (128-bit WebAssembly vectors)
      </label>
      <SettingList
        setting="defines"
        label="Defines, one to a line"
        rows={4}
        placeholder={"NDEBUG\nSIZE=4"}
        saved={settings.defines}
        onSave={(entries) => set("defines", entries)}
      />
    </>
  );
  return (
    <div class="form">
      {finished ? (
        <p class="aside">The wheel of {finished.name} is already built, so there are no C++ settings.</p>
      ) : (
        forCompiler
      )}
      <SettingList
        setting="packages"
        label="Python packages, one to a line"
        rows={2}
        placeholder="numpy>=2"
        saved={settings.packages}
        onSave={(entries) => set("packages", entries)}
      />
      {problem && (
        <p class="refusal" role="alert">
          {problem}
        </p>
      )}
    </div>
  );
}

export function SettingsDialog({ onClose }: { onClose(): void }) {
  const { workspace } = useStudio();
  const body = () => {
    try {
      return <Form key={workspace.generation.value} settings={readSettings(workspace.files.value)} />;
    } catch (error) {
      return <p class="refusal">Mend the file first. {messageOf(error)}</p>;
    }
  };
  return (
    <Dialog title="Settings" onClose={onClose}>
      {body()}
      <p class="aside">
        These are kept in the project's <code>{SETTINGS_FILE}</code>.
      </p>
    </Dialog>
  );
}
