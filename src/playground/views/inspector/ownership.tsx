import { ChevronLeft, ChevronRight, ZoomIn, ZoomOut } from "lucide-preact";
import { useState } from "preact/hooks";
import { GraphDrawing, isTangled } from "../../../inspector/report/graph-drawing.tsx";
import { describePlace, formatGraph } from "../../../inspector/report/inspection-text.ts";
import type { InspectionView } from "../../model/inspection-view.ts";
import { Button } from "../button.tsx";
import { useStudio } from "../context.ts";

export function Ownership({ view, isLive }: { view: InspectionView; isLive: boolean }) {
  const { workspace } = useStudio();
  const [prefersText, setPrefersText] = useState(false);
  const [zoomed, setZoomed] = useState(false);
  const [moments, position, finding] = [view.moments.value, view.position.value, view.highlighted.value];
  const moment = moments[position];
  if (!moment) return null;
  const graph = finding?.graph ?? moment.graph;
  const asText = prefersText || isTangled(graph);
  const when = moment.place ? `After ${describePlace(moment.place)}` : isLive ? "Now" : "At the end";
  const stepTo = (next: number) => {
    view.stepTo(next);
    const file = view.place.value?.file;
    if (file && workspace.read(file)) workspace.select(file);
  };
  return (
    <>
      <div class="stepper">
        <Button label="Previous line" icon={ChevronLeft} look="icon" onClick={() => stepTo(position - 1)} />
        <input
          type="range"
          aria-label="Step through the script"
          aria-valuetext={when}
          min={0}
          max={moments.length - 1}
          value={position}
          onInput={(event) => stepTo(event.currentTarget.valueAsNumber)}
        />
        <Button label="Next line" icon={ChevronRight} look="icon" onClick={() => stepTo(position + 1)} />
        <span class="when">{finding ? "When it was found" : when}</span>
        <Button
          label={zoomed ? "Fit to the pane" : "Show at full size"}
          icon={zoomed ? ZoomOut : ZoomIn}
          look="icon"
          onClick={() => setZoomed(!zoomed)}
        />
        <label>
          <input
            type="checkbox"
            checked={asText}
            disabled={isTangled(graph)}
            onChange={(event) => setPrefersText(event.currentTarget.checked)}
          />{" "}
          As text
        </label>
      </div>
      <div class="scroll drawing" tabIndex={0}>
        {asText ? (
          <pre class="code">{formatGraph(graph)}</pre>
        ) : (
          <GraphDrawing
            graph={graph}
            before={moments[position - 1]?.graph}
            chain={finding?.chain}
            zoomed={zoomed}
          />
        )}
      </div>
      {isTangled(graph) && <p class="aside bound">This graph has too many arrows to draw.</p>}
      {graph.omitted > 0 && !asText && (
        <p class="aside bound">{graph.omitted.toLocaleString("en")} more objects are not drawn.</p>
      )}
      {view.report.value?.timeline.truncated && (
        <p class="aside bound">The steps are bounded: some lines that ran have none.</p>
      )}
    </>
  );
}
