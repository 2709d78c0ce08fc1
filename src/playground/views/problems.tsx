import { CircleX, TriangleAlert } from "lucide-preact";
import { countOfFrames, type Diagnostic, fold, type Note } from "../../toolchain/diagnostics.ts";
import { useStudio } from "./context.ts";
import { Hints } from "./hints.tsx";
import { PlaceLink } from "./place-link.tsx";

const Notes = ({ notes }: { notes: Note[] }) => (
  <ul class="notes">
    {notes.map((note, index) => (
      <li key={index}>
        <PlaceLink {...note} /> {note.message}
      </li>
    ))}
  </ul>
);

/** Opens at the user's own line. The frames in nanobind and other libraries are folded away. */
function Problem({ diagnostic }: { diagnostic: Diagnostic }) {
  const { severity, message } = diagnostic;
  const { place, own, folded } = fold(diagnostic);
  const Icon = severity === "error" ? CircleX : TriangleAlert;
  return (
    <li class={`problem ${severity}`}>
      <Icon size={16} role="img" aria-label={severity} aria-hidden="false" />
      <div>
        <p>
          <PlaceLink file={place.file} line={place.line} column={place.column} /> {message}
        </p>
        {own.length > 0 && <Notes notes={own} />}
        {folded.length > 0 && (
          <details>
            <summary>{countOfFrames(folded)}</summary>
            <Notes notes={folded} />
          </details>
        )}
      </div>
    </li>
  );
}

export function Problems() {
  const { problems, runner } = useStudio();
  const run = runner.current.value;
  if (problems.value.length === 0) return <p class="empty">No problems.</p>;
  return (
    <div class="scroll" tabIndex={0}>
      <ul class="problems" aria-label="Problems">
        {problems.value.map((diagnostic) => (
          <Problem key={JSON.stringify(diagnostic)} diagnostic={diagnostic} />
        ))}
      </ul>
      {run?.status === "build-failed" && <Hints run={run} />}
    </div>
  );
}
