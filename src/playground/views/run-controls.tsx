import { Play, ScanSearch, Square } from "lucide-preact";
import { useEffect } from "preact/hooks";
import { Button } from "./button.tsx";
import { useStudio } from "./context.ts";

export const IS_APPLE = /Mac|iPhone|iPad/.test(navigator.platform);
export const RUN_SHORTCUT = IS_APPLE ? "⌘+Enter" : "Ctrl+Enter";

export function RunControls() {
  const studio = useStudio();
  useEffect(() => {
    const onKeyDown = (event: KeyboardEvent) => {
      if (event.key !== "Enter" || !(event.ctrlKey || event.metaKey) || event.repeat) return;
      // Before an editor sees it, which would insert a line.
      event.preventDefault();
      event.stopPropagation();
      void studio.run("script");
    };
    addEventListener("keydown", onKeyDown, { capture: true });
    return () => removeEventListener("keydown", onKeyDown, { capture: true });
  }, []);
  return (
    <>
      <Button
        label="Run"
        title={`Run (${RUN_SHORTCUT})`}
        icon={Play}
        look="primary"
        onClick={() => studio.run("script")}
      />
      <Button
        label="Stop"
        icon={Square}
        look="compact"
        disabled={!studio.isBusy.value}
        onClick={() => studio.stop()}
      />
      <Button
        label="Inspect"
        title="Run the script and see who owns what, and why anything leaks or dangles"
        icon={ScanSearch}
        look="compact"
        onClick={() => studio.run("inspect")}
      />
    </>
  );
}
