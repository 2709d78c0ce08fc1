export const MOST_FILES = 100;
export const MOST_FILES_MB = 64;

/** Counts the files and pictures that a run has handed to its page. A new version takes the place of the old one. */
export class FileBudget {
  private readonly sizes = new Map<string, number>();

  /** Gives whether there was room. */
  take(path: string, size: number, formerPath = path): boolean {
    const others = [...this.sizes].filter(([other]) => other !== path && other !== formerPath);
    const total = others.reduce((sum, [, bytes]) => sum + bytes, size);
    if (others.length >= MOST_FILES || total > MOST_FILES_MB * 1e6) return false;
    this.sizes.delete(formerPath);
    this.sizes.set(path, size);
    return true;
  }
}
