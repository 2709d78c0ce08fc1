/** A time limit that can be started again for each step. It does not run until it is first started. */
export class Deadline {
  private readonly life = new AbortController();
  private timer: ReturnType<typeof setTimeout> | undefined;
  private pauses = 0;
  private isCancelled = false;

  constructor(private readonly seconds: number) {}

  get hasPassed(): boolean {
    return this.life.signal.aborted;
  }

  /** Aborts when the time is up, or when `other` does. */
  joinedWith(other: AbortSignal | undefined): AbortSignal {
    return AbortSignal.any(other ? [other, this.life.signal] : [this.life.signal]);
  }

  restart(): void {
    clearTimeout(this.timer);
    if (this.pauses === 0 && !this.isCancelled)
      this.timer = setTimeout(() => this.life.abort(), this.seconds * 1000);
  }

  during<T>(work: Promise<T>): Promise<T> {
    this.restart();
    return work.finally(() => clearTimeout(this.timer));
  }

  pausedFor<T>(work: Promise<T>): Promise<T> {
    this.pauses++;
    clearTimeout(this.timer);
    return work.finally(() => {
      this.pauses--;
      this.restart();
    });
  }

  cancel(): void {
    this.isCancelled = true;
    clearTimeout(this.timer);
  }
}
