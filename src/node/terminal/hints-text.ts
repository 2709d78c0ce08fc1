import { placeText } from "../../base/place-text.ts";
import type { Hint } from "../../hints/hints.ts";

export function hintsText(hints: readonly Hint[]): string {
  const lines = hints.map(({ message, file, line }) => {
    const place = placeText(file, line);
    return `${place && `${place}: `}hint: ${message}\n`;
  });
  return lines.join("");
}
