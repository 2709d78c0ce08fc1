/** The panel beside a completion. Signatures and docstrings are the user's text, so they are set as text. */
export function describe(signatures: readonly string[], doc = ""): HTMLElement | null {
  if (signatures.length === 0 && !doc) return null;
  const element = (tag: string, textContent: string) =>
    Object.assign(document.createElement(tag), { textContent });
  const panel = Object.assign(document.createElement("div"), { className: "completion-info" });
  panel.append(
    ...signatures.map((signature) => element("code", signature)),
    ...(doc ? [element("p", doc)] : []),
  );
  return panel;
}
