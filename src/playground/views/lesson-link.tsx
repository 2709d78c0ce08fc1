import type { ComponentChildren } from "preact";
import type { Lesson } from "../../lab/site-manifest.ts";
import { lessonLink } from "../host/links.ts";
import type { Target } from "../model/workspace.ts";
import { usePlayground, useStudio } from "./context.ts";

interface Props {
  lesson: Lesson;
  /** A place in the lesson to show. */
  target?: Target;
  /** Search terms, whose passage in the lesson's text is shown. */
  terms?: string[];
  class?: string;
  isCurrent?: boolean;
  onFollow?(): void;
  children: ComponentChildren;
}

/** A real link, so that it can be copied or opened in another tab. */
export function LessonLink({ lesson, target, terms, isCurrent, onFollow, children, ...rest }: Props) {
  const { workspace } = useStudio();
  const { navigation, sought } = usePlayground();
  const follow = async (event: MouseEvent) => {
    if (event.ctrlKey || event.metaKey || event.shiftKey || event.altKey) return;
    event.preventDefault();
    onFollow?.();
    const opened = await navigation.go({ kind: "lesson", name: lesson.name });
    if (opened && target) workspace.show(target);
    else if (opened && terms?.length) sought.value = { terms, generation: workspace.generation.value };
  };
  return (
    <a
      href={lessonLink(lesson.name)}
      aria-current={isCurrent ? "page" : undefined}
      onClick={follow}
      {...rest}
    >
      {children}
    </a>
  );
}
