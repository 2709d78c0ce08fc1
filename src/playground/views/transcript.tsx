import Anser from "anser";
import type { ComponentChildren } from "preact";
import { useEffect, useMemo, useState } from "preact/hooks";
import type { Block, Span, Transcript } from "../model/transcript.ts";
import { PlaceLink } from "./place-link.tsx";
import { Picture, WrittenFiles } from "./written-files.tsx";

// A traceback's frame, or the start of a line from Clang or pytest.
const PLACE = /File "([^"\n]+)", line (\d+)|^([^\s:][^:\n]{0,200}):(\d+)(?::(\d+))?(?=:)/gm;
const NOT_COLOUR =
  // biome-ignore lint/suspicious/noControlCharactersInRegex: these are the characters to remove.
  /\x1b\][^\x07\x1b\n]*(?:\x07|\x1b\\)?|\x1b\[[0-?]*[ -/]*[@-ln-~]|\x1b(?!\[)|[\x00-\x08\x0b-\x1a]/g;
// biome-ignore lint/suspicious/noControlCharactersInRegex: as above.
const COLOUR = /\x1b\[[0-?]*[ -/]*m/g;
const RICH_AT_ONCE = 2;
const ENRICH_MS = 60;

/** A carriage return starts its line again, as a progress bar expects. */
const overwritten = (line: string): string => line.slice(line.lastIndexOf("\r", line.length - 2) + 1);

function withLinks(text: string): ComponentChildren[] {
  const pieces: ComponentChildren[] = [];
  let at = 0;
  for (const match of text.matchAll(PLACE)) {
    const place = {
      file: match[1] ?? match[3],
      line: Number(match[2] ?? match[4]),
      column: Number(match[5]) || undefined,
    };
    pieces.push(text.slice(at, match.index), <PlaceLink {...place}>{match[0]}</PlaceLink>);
    at = match.index + match[0].length;
  }
  return [...pieces, text.slice(at)];
}

const withoutControls = (text: string): string =>
  (text.includes("\r") ? text.split("\n").map(overwritten).join("\n") : text).replace(NOT_COLOUR, "");

const plainText = ({ spans }: Block): string =>
  spans
    .map(({ text }) => withoutControls(text))
    .join("")
    .replace(COLOUR, "");

function renderSpan({ voice, text }: Span): ComponentChildren {
  const pieces = Anser.ansiToJson(withoutControls(text), { use_classes: true, remove_empty: true }).map(
    ({ content, fg, decorations }) => (
      <span
        key={undefined}
        class={
          [fg?.replace("bright-", ""), ...decorations.map((name) => `ansi-${name}`)]
            .filter(Boolean)
            .join(" ") || undefined
        }
      >
        {withLinks(content)}
      </span>
    ),
  );
  return <span class={voice}>{pieces}</span>;
}

/**
 * `behind` counts the blocks that follow. A flood brings many at each redraw and soon drops them again, so all but
 * the last start as plain text, and get their colours and links one by one.
 */
function BlockView({ block, behind }: { block: Block; behind: number }) {
  const [isRich, setRich] = useState(behind < RICH_AT_ONCE);
  useEffect(() => {
    const timer = isRich ? undefined : setTimeout(() => setRich(true), behind * ENRICH_MS);
    return () => clearTimeout(timer);
  }, []);
  return useMemo(() => <div>{isRich ? block.spans.map(renderSpan) : plainText(block)}</div>, [block, isRich]);
}

export function TranscriptView({ transcript }: { transcript: Transcript }) {
  return (
    <>
      {transcript.truncated && <p class="aside">Earlier output is not shown.</p>}
      <div class="transcript" role="log" aria-label="Output" aria-live="off">
        {transcript.blocks.value.map((block, index, { length }) =>
          block.picture ? (
            <Picture key={block.id} {...block.picture} />
          ) : (
            <BlockView key={block.id} block={block} behind={length - 1 - index} />
          ),
        )}
      </div>
      <WrittenFiles files={transcript.files.value} />
    </>
  );
}
