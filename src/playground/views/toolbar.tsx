import {
  FlaskConical,
  FolderKanban,
  GitCompareArrows,
  Settings,
  Share2,
  SquareTerminal,
} from "lucide-preact";
import { useState } from "preact/hooks";
import { Button } from "./button.tsx";
import { CompareDialog } from "./compare-dialog.tsx";
import { usePage } from "./context.ts";
import { CourseControls } from "./course-controls.tsx";
import { DownloadMenu } from "./download-menu.tsx";
import { LessonsDialog } from "./lessons-dialog.tsx";
import { Logo } from "./logo.tsx";
import { ProjectPicker } from "./project-picker.tsx";
import { RunControls } from "./run-controls.tsx";
import { SettingsDialog } from "./settings-dialog.tsx";
import { ShareDialog } from "./share-dialog.tsx";
import { WorkspacesDialog } from "./workspaces-dialog.tsx";

const DIALOGS = {
  lessons: LessonsDialog,
  workspaces: WorkspacesDialog,
  settings: SettingsDialog,
  compare: CompareDialog,
  share: ShareDialog,
};

export function Toolbar() {
  const { site, studio } = usePage();
  const [dialog, setDialog] = useState<keyof typeof DIALOGS>();
  const OpenDialog = dialog && DIALOGS[dialog];
  return (
    <header class="toolbar">
      <div class="group project">
        <h1>
          <Logo />
          <span>bindlab</span>
        </h1>
        <ProjectPicker />
        {site.lessons.length > 1 && (
          <CourseControls onSearch={() => setDialog((open) => open ?? "lessons")} />
        )}
        <Button label="Workspaces" icon={FolderKanban} look="icon" onClick={() => setDialog("workspaces")} />
      </div>
      <div class="group running">
        <RunControls />
        <Button
          label="REPL"
          title="Run the script, then go on at a Python prompt"
          icon={SquareTerminal}
          look="compact"
          onClick={() => studio.run("repl")}
        />
        <Button
          label="Tests"
          title="Run the pytest files"
          icon={FlaskConical}
          look="compact"
          onClick={() => studio.run("tests")}
        />
      </div>
      <div class="group keeping">
        {studio.releases.comparable.value.length > 0 && (
          <Button
            label="Compare"
            title="Run it on several releases"
            icon={GitCompareArrows}
            look="compact"
            onClick={() => setDialog("compare")}
          />
        )}
        <Button label="Settings" icon={Settings} look="compact" onClick={() => setDialog("settings")} />
        <Button label="Share" icon={Share2} look="compact" onClick={() => setDialog("share")} />
        <DownloadMenu />
      </div>
      {OpenDialog && <OpenDialog onClose={() => setDialog(undefined)} />}
    </header>
  );
}
