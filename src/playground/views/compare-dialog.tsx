import { Columns2, Search, Square } from "lucide-preact";
import { useEffect, useMemo, useState } from "preact/hooks";
import { messageOf, ProjectError } from "../../base/problem.ts";
import { COMPARED_TESTS } from "../../lab/compare/result.ts";
import type { Obstacles } from "../../packages/releases.ts";
import { isTest, SCRIPT } from "../../project/file-roles.ts";
import type { Project } from "../../project/project.ts";
import { BUILT_IN, type Library } from "../../project/releases.ts";
import { COMPARE_SECONDS, Comparer } from "../model/comparer.ts";
import { Button } from "./button.tsx";
import { ComparisonView } from "./comparison.tsx";
import { useStudio } from "./context.ts";
import { Dialog } from "./dialog.tsx";
import { DownloadProgress } from "./status.tsx";
import { useObstacles } from "./use-obstacles.ts";

/** Each reason once, after the releases that it holds for. */
function Unavailable({ versions, obstacles }: { versions: string[]; obstacles: Obstacles }) {
  const reasons = new Set(versions.flatMap((version) => obstacles[version] ?? []));
  return (
    <>
      {[...reasons].map((reason) => (
        <p class="aside" key={reason}>
          {versions.filter((version) => obstacles[version] === reason).join(", ")}: {reason}
        </p>
      ))}
    </>
  );
}

function Comparing({ project, library }: { project: Project; library: Library }) {
  const studio = useStudio();
  const comparer = useMemo(() => new Comparer(studio.lab), [studio]);
  useEffect(() => () => comparer.stop(), [comparer]);
  const versions = studio.releases.versionsOf(library);
  const own = versions.find((version) => version === project.releases[library]);
  const obstacles = useObstacles(library);
  const oldest = versions.find((version) => version !== BUILT_IN[library] && !obstacles?.[version]);
  const [picked, setTicked] = useState<string[]>();
  const ticked = picked ?? [own === BUILT_IN[library] ? oldest : own, BUILT_IN[library]];
  const hasTests = [...project.files.keys()].some(isTest);
  const [tests, setTests] = useState(hasTests && !project.files.has(SCRIPT));

  const chosen = versions.filter((version) => ticked.includes(version));
  const between = versions.slice(
    versions.indexOf(chosen[0] ?? ""),
    versions.indexOf(chosen.at(-1) ?? "") + 1,
  );
  const start = (bisect: boolean) => {
    studio.stop();
    studio.consented.value = true;
    const releases = (bisect ? between : chosen).map((version) => ({ [library]: version }));
    setTicked(chosen);
    void comparer
      .start(project, tests ? { pytest: COMPARED_TESTS } : { script: SCRIPT }, { releases, bisect })
      .then(() => studio.releases.check(library));
  };
  const { value: state } = comparer.state;
  const isIdle = state.phase !== "running" && chosen.length > 1;
  return (
    <div class="form">
      <fieldset class="releases" aria-busy={!obstacles}>
        <legend>Releases of {library}</legend>
        {versions.map((version) => (
          <label class="inline" key={version}>
            <input
              type="checkbox"
              checked={chosen.includes(version)}
              onChange={({ currentTarget }) =>
                setTicked(
                  currentTarget.checked ? [...chosen, version] : chosen.filter((other) => other !== version),
                )
              }
            />
            <span>
              {version} {obstacles?.[version] && <small>unavailable</small>}
            </span>
          </label>
        ))}
      </fieldset>
      {obstacles ? (
        <Unavailable versions={versions} obstacles={obstacles} />
      ) : (
        <p class="aside">Checking which releases can be had…</p>
      )}
      {hasTests && (
        <label class="inline">
          <input
            type="checkbox"
            checked={tests}
            onChange={(event) => setTests(event.currentTarget.checked)}
          />
          Run the tests, not the script
        </label>
      )}
      <div class="actions">
        <Button
          label="Run each"
          icon={Columns2}
          look="primary"
          disabled={!isIdle}
          onClick={() => start(false)}
        />
        <Button
          label="Find the first that differs"
          title="Bisect the releases from the oldest that is ticked to the newest"
          icon={Search}
          disabled={!isIdle}
          onClick={() => start(true)}
        />
        {state.phase === "running" && <Button label="Stop" icon={Square} onClick={() => comparer.stop()} />}
      </div>
      <DownloadProgress />
      <div aria-live="polite">
        {state.phase === "idle" && (
          <p class="aside">
            An address, or a number that changes when one release is run again, is not a difference. A run is
            stopped after {COMPARE_SECONDS} seconds.
          </p>
        )}
        {state.phase === "running" && <p>{state.step}…</p>}
        {state.phase === "failed" && <p class="refusal">{state.reason}</p>}
        {state.phase === "done" && <ComparisonView comparison={state.comparison} />}
      </div>
    </div>
  );
}

export function CompareDialog({ onClose }: { onClose(): void }) {
  const { workspace, releases } = useStudio();
  const project = workspace.project.value;
  const libraries = releases.comparable.value;
  const [picked, setPicked] = useState<Library>();
  const library = picked ?? libraries[0];
  return (
    <Dialog title="Compare releases" class="compare" onClose={onClose}>
      {libraries.length > 1 && (
        <select
          aria-label="Library"
          value={library}
          onChange={(event) => setPicked(event.currentTarget.value as Library)}
        >
          {libraries.map((name) => (
            <option key={name}>{name}</option>
          ))}
        </select>
      )}
      {project instanceof ProjectError ? (
        <p class="refusal">Mend the project first. {messageOf(project)}</p>
      ) : (
        library && <Comparing key={library} project={project} library={library} />
      )}
    </Dialog>
  );
}
