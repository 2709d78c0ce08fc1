export type Row = Record<string, string>;

/**
 * Writes a line that holds `@list.field@` once for each row of that list, and not at all for an empty one. A paragraph
 * that opens with `@if list@` is written only if that list has a row. Values are put in by one last pass, so one that
 * looks like a placeholder stays as it is.
 */
export function fill(template: string, lists: Record<string, Row[]>, quote = (text: string) => text): string {
  return template
    .replace(/^@if (\w+)@\n((?:.+\n)+\n?)/gm, (_, list, paragraph) => (lists[list]?.length ? paragraph : ""))
    .replace(/^.*?@(\w+)\.\w+@.*\n/gm, (line, list) =>
      (lists[list] ?? [])
        .map((row) => line.replace(/@\w+\.(\w+)@/g, (_, field) => quote(row[field] ?? "")))
        .join(""),
    )
    .replace(/\n+$/, "\n");
}
