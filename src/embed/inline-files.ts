/** Drops the indentation that the page's markup gave to every line, and the blank lines at both ends. */
export function dedent(text: string): string {
  const lines = text
    .replace(/^\s*\n/, "")
    .trimEnd()
    .split("\n");
  const indents = lines.filter((line) => line.trim()).map((line) => line.length - line.trimStart().length);
  const common = indents.reduce((least, indent) => Math.min(least, indent), Number.POSITIVE_INFINITY);
  return `${lines.map((line) => line.slice(common)).join("\n")}\n`;
}

export function inlineFiles(element: Element): Record<string, string> | undefined {
  const scripts = [...element.querySelectorAll<HTMLElement>("script[data-file]")];
  if (scripts.length === 0) return undefined;
  return Object.fromEntries(scripts.map((script) => [script.dataset.file, dedent(script.textContent ?? "")]));
}
