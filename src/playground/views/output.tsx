import { useLayoutEffect, useRef } from "preact/hooks";
import type { Run } from "../model/run.ts";
import { Crashes } from "./crash.tsx";
import { Hints } from "./hints.tsx";
import { Outdated } from "./outdated.tsx";
import { Prompts } from "./prompts.tsx";
import { TranscriptView } from "./transcript.tsx";
import { UnfinishedTest } from "./unfinished-test.tsx";

const NEAR_END_PX = 24;

/** Follows the end of the output, unless the user has scrolled up to read. */
function useFollowEnd() {
  const scroller = useRef<HTMLDivElement>(null);
  useLayoutEffect(() => {
    const element = scroller.current as HTMLElement;
    let following = true;
    let lastTop = 0;
    element.onscroll = () => {
      const atEnd = element.scrollHeight - element.scrollTop - element.clientHeight < NEAR_END_PX;
      following = atEnd || (following && element.scrollTop >= lastTop);
      lastTop = element.scrollTop;
    };
    const observer = new ResizeObserver(() => following && element.scrollTo(0, element.scrollHeight));
    observer.observe(element);
    observer.observe(element.firstElementChild as Element);
    return () => observer.disconnect();
  }, []);
  return scroller;
}

export function Output({ run, readOnly }: { run: Run; readOnly?: boolean }) {
  const scroller = useFollowEnd();
  return (
    <>
      <div class="scroll output" ref={scroller} tabIndex={0}>
        <div>
          <TranscriptView transcript={run.transcript} />
          {run.ended && run.transcript.blocks.value.length === 0 && run.crashes.value.length === 0 && (
            <p class="aside">Nothing was printed.</p>
          )}
          <UnfinishedTest run={run} />
          {run.crashes.value.length > 0 && <Outdated run={run} />}
          <Crashes run={run} />
          <Hints run={run} readOnly={readOnly} />
        </div>
      </div>
      <Prompts run={run} />
    </>
  );
}
