import type { Files } from "../../base/files.ts";
import { checkLimits, sizesOf } from "../../base/limits.ts";
import { withoutSkipped } from "../../project/file-roles.ts";
import { sortIncoming } from "../model/incoming.ts";
import { usePlayground, useStudio } from "./context.ts";

/** Takes in what was dropped or picked, and says what became of it. */
export function useReceiveFiles(): (reading: Promise<Files>) => Promise<boolean> {
  const { workspace, messages } = useStudio();
  const { navigation } = usePlayground();
  return (reading) =>
    messages.attempt(async () => {
      const incoming = sortIncoming(await reading);
      if (incoming.kind === "project") {
        navigation.create(incoming.name, incoming.files);
        return messages.show({ text: `Opened ${incoming.name} as a new workspace.` });
      }
      const together = withoutSkipped(new Map([...workspace.files.value, ...incoming.files]));
      checkLimits(sizesOf(together), "project", "With these files, the project");
      const paths = [...incoming.files.keys()];
      const replaced = paths.filter((path) => workspace.files.value.has(path)).length;
      const what = paths.length === 1 ? paths[0] : `${paths.length} files`;
      const text =
        replaced === paths.length
          ? `Replaced ${what}.`
          : `Added ${what}${replaced ? `, replacing ${replaced}` : ""}.`;
      messages.show({
        text,
        action: { label: "Undo", perform: navigation.inThisWorkspace(workspace.add(incoming.files)) },
      });
    });
}
