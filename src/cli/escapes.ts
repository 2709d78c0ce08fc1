// biome-ignore-all lint/suspicious/noControlCharactersInRegex: they are what this file is about.

const ESCAPE = "\x1b";
const RESET = `${ESCAPE}[0m`;
const LONGEST_HELD = 4096;

// ECMA-48: a control sequence, a command string, any other escape, and a control character on its own.
const CONTROL =
  /\x1b\[[0-?]*[ -/]*[@-~]|\x1b[\]PX^_][^\x07\x1b\n]*|\x1b[ -/]*[0-~]|[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f]/g;
const UNFINISHED = /^\x1b(\[[0-?]*[ -/]*|[\]PX^_][^\x07\x1b\n]*|[ -/]*)$/;

// Colours, weight, slant and lines. Not blinking or hiding, nor the fonts, which change what letters look like.
const STYLE = /[345]8;5;\d+|[345]8;2;\d+;\d+;\d+|[345]8:[\d:]+|0?[0-479]?|2[2-9]|[34][0-79]|59|(9|10)[0-7]/;
const COLOUR = new RegExp(`^\x1b\\[(${STYLE.source})(;(${STYLE.source}))*m$`);

/** Takes every control out of a stream of text but colours, tabs and line ends. */
export class EscapeFilter {
  private readonly decoder = new TextDecoder("utf-8", { ignoreBOM: true });
  private held = "";
  private mayBeColoured = false;

  /** Holds back the start of an escape until its end has come. */
  pass(bytes: Uint8Array): string {
    const text = this.held + this.decoder.decode(bytes, { stream: true });
    const tail = text.slice(text.lastIndexOf(ESCAPE));
    this.held = tail.length < LONGEST_HELD && UNFINISHED.test(tail) ? tail : "";
    return text.slice(0, text.length - this.held.length).replace(CONTROL, (control) => {
      if (control.length >= LONGEST_HELD || !COLOUR.test(control)) return "";
      this.mayBeColoured = control !== RESET;
      return control;
    });
  }

  /** What leaves the terminal as it was found. */
  get ending(): string {
    return this.mayBeColoured ? RESET : "";
  }
}

/** Filters the stream itself, since nearly any message can quote a project's text. A pipe is left exact. */
export function allowColourOnly(stream: NodeJS.WriteStream): void {
  if (!stream.isTTY) return;
  const filter = new EscapeFilter();
  const write = stream.write.bind(stream);
  stream.write = (chunk: Uint8Array | string, ...rest: unknown[]) =>
    write(
      filter.pass(typeof chunk === "string" ? Buffer.from(chunk) : chunk),
      rest.find((each) => typeof each === "function") as (() => void) | undefined,
    );
  process.on("exit", () => write(filter.ending));
}
