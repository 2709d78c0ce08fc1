import { placeText } from "./place-text.ts";

/** Something wrong with what the user gave us, as opposed to a fault of ours. */
export class ProjectError extends Error {
  override name = "ProjectError";

  constructor(
    message: string,
    readonly file?: string,
    readonly line?: number,
  ) {
    super(message);
  }

  override toString(): string {
    const place = placeText(this.file, this.line);
    return place ? `${place}: ${this.message}` : this.message;
  }
}

export function messageOf(error: unknown): string {
  if (error instanceof ProjectError) return error.toString();
  return error instanceof Error ? error.message : String(error);
}
