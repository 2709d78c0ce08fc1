import { useComputed } from "@preact/signals";
import { ChevronLeft, ChevronRight, Search } from "lucide-preact";
import { useEffect } from "preact/hooks";
import type { Lesson } from "../../lab/site-manifest.ts";
import { type Place, placeOf } from "../model/course.ts";
import { Button } from "./button.tsx";
import { usePage, usePlayground } from "./context.ts";
import { IS_APPLE } from "./run-controls.tsx";

/** Where the open project is among the site's lessons, if it is one of several. */
export function usePlace(): Place | undefined {
  const { site, studio } = usePage();
  const { library } = usePlayground();
  // By name, so that typing in a file redraws nothing.
  const name = useComputed(
    () => placeOf(site.lessons, library.lessonName, studio.workspace.files.value)?.lesson.name,
  ).value;
  const isInCourse = name !== undefined && site.lessons.length > 1;
  return isInCourse ? placeOf(site.lessons, name, new Map()) : undefined;
}

export function CourseControls({ onSearch }: { onSearch(): void }) {
  const { navigation } = usePlayground();
  const place = usePlace();
  useEffect(() => {
    const onKeyDown = (event: KeyboardEvent) => {
      const hasModifier = IS_APPLE ? event.metaKey : event.ctrlKey;
      if (event.key !== "k" || !hasModifier || event.altKey || event.shiftKey) return;
      event.preventDefault();
      onSearch();
    };
    addEventListener("keydown", onKeyDown);
    return () => removeEventListener("keydown", onKeyDown);
  }, []);
  const step = (word: string, icon: typeof Search, lesson: Lesson | undefined) => (
    <Button
      label={`${word} lesson`}
      title={lesson && `${word}: ${lesson.title}`}
      icon={icon}
      look="icon"
      disabled={!lesson}
      onClick={() => lesson && navigation.go({ kind: "lesson", name: lesson.name })}
    />
  );
  return (
    <>
      {step("Previous", ChevronLeft, place?.previous)}
      {step("Next", ChevronRight, place?.next)}
      <Button
        label="Lessons"
        title={`Browse and search the lessons (${IS_APPLE ? "⌘" : "Ctrl"}+K)`}
        icon={Search}
        look="compact"
        onClick={onSearch}
      />
    </>
  );
}
