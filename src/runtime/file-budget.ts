export const MOST_FILES = 100;
export const MOST_FILES_MB = 64;

/** Counts the files and pictures that a run has handed to its page. A new version takes the place of the old one. */
export class FileBudget {
  private readonly sizes = new Map<string, number>();
  private total = 0;

  /** Gives whether there was room. */
  take(path: string, size: number, formerPath = path): boolean {
    const replaced = [...new Set([path, formerPath])].flatMap((each) => this.sizes.get(each) ?? []);
    const total = replaced.reduce((sum, bytes) => sum - bytes, this.total + size);
    if (this.sizes.size - replaced.length >= MOST_FILES || total > MOST_FILES_MB * 1e6) return false;
    this.sizes.delete(formerPath);
    this.sizes.set(path, size);
    this.total = total;
    return true;
  }

  release(path: string): void {
    this.total -= this.sizes.get(path) ?? 0;
    this.sizes.delete(path);
  }
}
