import { effect, untracked } from "@preact/signals";
import { isCpp } from "../../base/files.ts";
import { ProjectError } from "../../base/problem.ts";
import type { Project } from "../../project/project.ts";
import { fingerprintOf } from "../../toolchain/fingerprint.ts";
import type { Builder } from "./builder.ts";
import type { Workspace } from "./workspace.ts";

const PAUSE_MS = 1000;

const cppStateOf = (project: Project): string =>
  fingerprintOf(project, [...project.files.keys()].filter(isCpp)).digest;

/**
 * Builds whenever the user pauses after changing C++ or a setting, for live diagnostics and a head start.
 * Building runs none of the project's code. `onNeedCompiler` is called at the edit itself.
 * Gives a function that calls off the check which is waiting, if any.
 */
export function checkWhileEditing(
  workspace: Workspace,
  builder: Builder,
  onNeedCompiler: () => void,
): () => void {
  let seen: { generation: number; state: string | undefined } | undefined;
  let timer: ReturnType<typeof setTimeout> | undefined;

  const check = () => {
    const project = workspace.project.value;
    if (project instanceof ProjectError) return;
    // A compile cannot be interrupted without losing the warm compiler, so checks do not pile up.
    if (builder.activity.value) timer = setTimeout(check, PAUSE_MS / 4);
    // Run reports whatever went wrong, if it goes wrong again.
    else builder.build(project).catch(() => {});
  };

  let hasPrepared = false;
  /** At the first keystroke, while the user is still typing. Later includes are precompiled at their second use. */
  const prepare = (project: Project) => {
    if (!builder.needsCompiler(project)) return;
    onNeedCompiler();
    const source = project.sources.find((path) => path === workspace.shown("cpp"));
    if (!hasPrepared && source) builder.prepare(project, source);
    hasPrepared = true;
  };

  effect(() => {
    const project = workspace.project.value;
    const generation = workspace.generation.value;
    const state = project instanceof ProjectError ? undefined : cppStateOf(project);
    const opened = seen?.generation !== generation;
    if (!opened && seen?.state === state) return;
    seen = { generation, state };
    clearTimeout(timer);
    if (opened) hasPrepared = false;
    if (opened || project instanceof ProjectError) return;
    untracked(() => prepare(project));
    timer = setTimeout(check, PAUSE_MS);
  });
  return () => clearTimeout(timer);
}
