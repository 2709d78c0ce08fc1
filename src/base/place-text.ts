/** `file:line:column`, as far as those are known. */
export const placeText = (file?: string, line?: number, column?: number): string =>
  [file, line, column].filter((part) => part !== undefined).join(":");
