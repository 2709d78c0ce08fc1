import { useState } from "preact/hooks";
import { describeEvent } from "../../../inspector/report/inspection-text.ts";
import type { Call, Trace, TraceEvent } from "../../../inspector/snapshot/trace.ts";
import { Button } from "../button.tsx";
import { PlaceLink } from "../place-link.tsx";

const PAGE = 100;

const TAGS: Record<Exclude<TraceEvent["type"], "call">, string> = {
  overload: "overload",
  precall: "precall",
  conversion: "converts",
  body: "function",
  postcall: "postcall",
  "keep-alive": "keep_alive",
  cast: "to Python",
};

function EventRow({ event }: { event: TraceEvent }) {
  if (event.type === "call") return <CallRow call={event.call} />;
  const tag = TAGS[event.type];
  const failed = ("threw" in event && event.threw) || ("chosen" in event && !event.chosen);
  return (
    <li class="event">
      <span class={`tag ${event.type}`}>{tag}</span>{" "}
      <span class={failed ? "raised" : undefined}>
        {event.type === "body" ? "runs" : describeEvent(event).replace(`${tag} `, "")}
      </span>
    </li>
  );
}

function CallRow({ call }: { call: Call }) {
  const { into, name, place, events, result, exception } = call;
  return (
    <li class={`call into-${into}`}>
      <p>
        <span class={`tag into-${into}`}>{into === "cpp" ? "C++" : "Python"}</span>{" "}
        <span class="signature">
          <strong>{name}</strong>({call.arguments.join(", ")}){" "}
          {result === undefined ? (
            <span class="raised">{exception ? `raises ${exception}` : "did not return"}</span>
          ) : (
            `→ ${result}`
          )}
        </span>{" "}
        {place && <PlaceLink file={place.file} line={place.line} />}
      </p>
      {events.length > 0 && (
        <ol>
          {events.map((event, index) => (
            <EventRow key={index} event={event} />
          ))}
        </ol>
      )}
    </li>
  );
}

const mentions = (call: Call, text: string): boolean =>
  call.name.toLowerCase().includes(text) ||
  call.events.some((event) => event.type === "call" && mentions(event.call, text));

export function Calls({ trace }: { trace: Trace }) {
  const [filter, setFilter] = useState("");
  const [shown, setShown] = useState(PAGE);
  if (trace.calls.length === 0) return <p class="empty">No call crossed the boundary.</p>;
  const calls = trace.calls.filter((call) => mentions(call, filter.toLowerCase()));
  return (
    <>
      <div class="stepper">
        <input
          type="search"
          aria-label="Filter calls by name"
          placeholder="Filter by name"
          onInput={(event) => setFilter(event.currentTarget.value)}
        />
        <span class="when">{calls.length.toLocaleString("en")} from the script</span>
      </div>
      <div class="scroll calls" tabIndex={0}>
        <ol aria-label="Calls">
          {calls.slice(0, shown).map((call, index) => (
            <CallRow key={index} call={call} />
          ))}
        </ol>
        {calls.length > shown && <Button label="Show more calls" onClick={() => setShown(shown + PAGE)} />}
      </div>
      {trace.dropped > 0 && (
        <p class="aside bound">
          The trace is bounded: {trace.dropped.toLocaleString("en")} later calls were not recorded.
        </p>
      )}
    </>
  );
}
