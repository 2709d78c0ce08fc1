import type { Gap } from "../../../inspector/report/inspection.ts";
import { gapEnding } from "../../../inspector/report/inspection-text.ts";
import { PlaceLink } from "../place-link.tsx";

/** Says what kept the inspector from seeing all of the code. */
export const Gaps = ({ gaps }: { gaps: readonly Gap[] }) => (
  <>
    {gaps.map((gap, index) => (
      <p key={index} class="note gap">
        <strong>{gap.what}</strong>
        {gap.place && ", at "}
        <PlaceLink file={gap.place?.file} line={gap.place?.line} />
        {gapEnding(gap)}
      </p>
    ))}
  </>
);
