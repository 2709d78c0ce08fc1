import { chaptersOf } from "../model/course.ts";
import { usePage, usePlayground } from "./context.ts";

export function ProjectPicker() {
  const { site } = usePage();
  const { library, navigation } = usePlayground();
  const origin = library.origin.value;
  const selected =
    origin?.kind === "lesson"
      ? `lesson:${origin.name}`
      : origin?.kind === "saved"
        ? `saved:${origin.id}`
        : "";
  const choose = async (select: HTMLSelectElement) => {
    const { value } = select;
    const key = value.slice(value.indexOf(":") + 1);
    await navigation.go(
      value.startsWith("lesson:") ? { kind: "lesson", name: key } : { kind: "saved", id: key },
    );
    // If it could not be opened, nothing has redrawn the choice.
    if (library.origin.value === origin && select.value === value) select.value = selected;
  };
  return (
    <select
      class="picker"
      aria-label="Lesson or workspace"
      value={selected}
      onChange={(event) => choose(event.currentTarget)}
    >
      {!selected && (
        <option value="" disabled>
          {library.name.value}
        </option>
      )}
      {chaptersOf(site.lessons).map(({ title: chapter = "Lessons", lessons }) => (
        <optgroup key={lessons[0]?.name} label={chapter}>
          {lessons.map(({ name, title, summary }) => (
            <option key={name} value={`lesson:${name}`} title={summary}>
              {title}
            </option>
          ))}
        </optgroup>
      ))}
      {library.entries.value.length > 0 && (
        <optgroup label="Your workspaces">
          {library.entries.value.map(({ id, name }) => (
            <option key={id} value={`saved:${id}`}>
              {name}
            </option>
          ))}
        </optgroup>
      )}
    </select>
  );
}
