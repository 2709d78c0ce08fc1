import { Bug, Link } from "lucide-preact";
import { useMemo, useState } from "preact/hooks";
import { messageOf } from "../../base/problem.ts";
import { bugReport } from "../../exchange/bug-report.ts";
import { formatCrash } from "../../lab/crash-report.ts";
import { isLeftOutOfLink, shareLink } from "../host/links.ts";
import { Button } from "./button.tsx";
import { useStudio } from "./context.ts";
import { Dialog } from "./dialog.tsx";

// Where chat programs and issue trackers begin to cut links.
const LONG_LINK = 8000;

function Sharing({ link }: { link: string }) {
  const { workspace, runner, versions, demo } = useStudio();
  const wheel = demo.wheel.value;
  const [notice, setNotice] = useState("");
  const [uncopied, setUncopied] = useState("");
  const copy = async (what: string, text: string) => {
    try {
      await navigator.clipboard.writeText(text);
      setUncopied("");
      setNotice(`${what} copied.`);
    } catch {
      setUncopied(text);
      setNotice("The browser does not allow copying from here. Copy this yourself:");
    }
  };
  const report = () => {
    const run = runner.current.value;
    run?.transcript.endLine();
    const outdated = run && run.files !== workspace.files.value ? "[From a run before the last edit]\n" : "";
    const output =
      outdated + (run?.transcript.text ?? "") + (run?.crashes.value.map(formatCrash).join("") ?? "");
    return bugReport({ files: workspace.files.value, output, versions, link });
  };
  return (
    <div class="form">
      <label>
        Link
        <input readOnly value={link} onFocus={(event) => event.currentTarget.select()} />
      </label>
      <p class="aside">
        The link holds the whole project
        {isLeftOutOfLink(wheel) && ` but for the wheel of ${wheel.name}, which it takes from this site`}, and
        nothing is uploaded. It runs when its reader presses Run.
        {link.length > LONG_LINK &&
          ` At ${link.length.toLocaleString("en")} characters, some programs will cut it: a zip is safer.`}
      </p>
      <div class="actions">
        <Button label="Copy link" icon={Link} look="primary" autofocus onClick={() => copy("Link", link)} />
        <Button label="Copy as bug report" icon={Bug} onClick={() => copy("Bug report", report())} />
      </div>
      <p aria-live="polite">{notice}</p>
      {uncopied && (
        <textarea
          aria-label="Text to copy"
          rows={6}
          readOnly
          value={uncopied}
          onFocus={(event) => event.currentTarget.select()}
        />
      )}
    </div>
  );
}

export function ShareDialog({ onClose }: { onClose(): void }) {
  const { workspace, demo } = useStudio();
  const files = workspace.files.value;
  const body = useMemo(() => {
    try {
      return <Sharing link={shareLink(files, demo.wheel.value)} />;
    } catch (error) {
      return <p class="refusal">{messageOf(error)}</p>;
    }
  }, [files]);
  return (
    <Dialog title="Share" onClose={onClose}>
      {body}
    </Dialog>
  );
}
