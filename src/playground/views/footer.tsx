import { pinsIn } from "../../project/releases.ts";
import { siteUrl } from "../host/site.ts";
import { usePage, usePlayground } from "./context.ts";

function useSaveState(): string {
  const { library, navigation } = usePlayground();
  const origin = library.origin.value;
  if (origin?.kind === "saved") return library.saver.pending.value > 0 ? "Saving…" : "Saved in this browser";
  if (origin?.kind === "lesson" && navigation.isServedFolder(origin.name))
    return "Edits are saved in this browser, not in the folder";
  return "Edit to keep your own copy";
}

export function Footer() {
  const { versions, releases } = usePage().studio;
  const { library, worksOffline } = usePlayground();
  const [unsaved] = library.saver.unsaved.value.values();
  const saveState = useSaveState();
  if (unsaved) {
    return (
      <footer class="footer unsaved">
        <p role="alert">
          Not saved: the browser refuses to store "{unsaved.entry.name}" ({unsaved.reason}). Use Share or
          Download before you close this tab.
        </p>
      </footer>
    );
  }
  return (
    <footer class="footer">
      <span>{saveState}</span>
      {worksOffline.value !== undefined && (
        <span class="versions">{worksOffline.value ? "Works offline" : "Needs a download"}</span>
      )}
      <span class="versions">
        {[...pinsIn(releases.chosen.value).map(([library]) => library), "Python", "Clang"]
          .map((name) => `${name} ${versions[name]?.split("-")[0]}`)
          .join(" · ")}
      </span>
      <a href={siteUrl("demo.html")}>Embed</a>
      <a href={siteUrl("NOTICES.txt")}>Licences</a>
    </footer>
  );
}
