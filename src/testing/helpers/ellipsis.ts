/** The pattern for a line of expected output, in which `…` stands for some text. */
export const linePattern = (line: string) =>
  line.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&").replaceAll("…", ".+");
