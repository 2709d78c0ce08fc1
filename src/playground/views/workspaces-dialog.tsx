import { Copy, Pencil, Plus, Trash2 } from "lucide-preact";
import { useState } from "preact/hooks";
import { filesFromTexts } from "../../base/text.ts";
import type { Entry } from "../model/persist.ts";
import starterScript from "../starter/main.py?raw";
import nanobindStarter from "../starter/nanobind.cpp?raw";
import pybind11Starter from "../starter/pybind11.cpp?raw";
import { Button } from "./button.tsx";
import { usePage, usePlayground } from "./context.ts";
import { Dialog } from "./dialog.tsx";
import { NameInput } from "./name-input.tsx";

export function WorkspacesDialog({ onClose }: { onClose(): void }) {
  const { site, studio } = usePage();
  const { library, navigation } = usePlayground();
  const [renaming, setRenaming] = useState<string>();
  // Messages lie behind the dialog, so whatever gives one closes it.
  const closing = (action: () => unknown) => async () => {
    await studio.messages.attempt(action);
    onClose();
  };
  const remove = async ({ id, name }: Entry) => {
    const wasOpen = id === library.openId;
    const undo = await library.remove(id);
    if (wasOpen) await navigation.go({ kind: "lesson", name: site.lessons[0]?.name ?? "" });
    studio.messages.show({
      text: `Deleted the workspace ${name}.`,
      action: { label: "Undo", perform: undo },
    });
  };
  const row = (entry: Entry) => (
    <li key={entry.id} class="file-row">
      {renaming === entry.id ? (
        <NameInput
          label="Workspace name"
          initial={entry.name}
          onName={(name) => library.rename(entry.id, name)}
          onDone={() => setRenaming(undefined)}
        />
      ) : (
        <>
          <button
            type="button"
            class="file-name"
            aria-current={entry.id === library.openId}
            onClick={closing(() => navigation.go({ kind: "saved", id: entry.id }))}
          >
            <span>{entry.name}</span>
            <time>
              {new Date(entry.modified).toLocaleString(undefined, {
                dateStyle: "medium",
                timeStyle: "short",
              })}
            </time>
          </button>
          <Button
            label={`Rename ${entry.name}`}
            icon={Pencil}
            look="icon"
            onClick={() => setRenaming(entry.id)}
          />
          <Button
            label={`Delete ${entry.name}`}
            icon={Trash2}
            look="icon"
            onClick={closing(() => remove(entry))}
          />
        </>
      )}
    </li>
  );
  const startWith = (source: string) =>
    closing(() =>
      navigation.create("Untitled", filesFromTexts({ "example.cpp": source, "main.py": starterScript })),
    );
  return (
    <Dialog title="Workspaces" onClose={onClose}>
      <div class="actions">
        <Button label="New with nanobind" icon={Plus} look="primary" onClick={startWith(nanobindStarter)} />
        <Button label="New with pybind11" icon={Plus} look="primary" onClick={startWith(pybind11Starter)} />
        <Button
          label="Duplicate the open one"
          icon={Copy}
          onClick={closing(() =>
            navigation.create(
              library.name.value,
              studio.workspace.files.value,
              studio.workspace.emptyFolders.value,
            ),
          )}
        />
      </div>
      <ul class="workspaces">{library.entries.value.map(row)}</ul>
      <p class="aside">
        Workspaces are kept in this browser and saved as you type. Editing a lesson or a link makes one.
      </p>
    </Dialog>
  );
}
