import * as v from "valibot";
import { FileBudget } from "../../runtime/file-budget.ts";
import { EVENT, REPLIES } from "./message-shapes.ts";
import type { Outbox } from "./outbox.ts";
import { sizeOf } from "./size-of.ts";

const MIB = 2 ** 20;
// The inspector's report of a long run takes a few tens.
const MOST_MESSAGE_BYTES = 128 * MIB;
// Well above the output limit, which a script that merely prints reaches first.
const MOST_WAITING_BYTES = 256 * MIB;
// The page keeps every one of these.
const KEPT = {
  test: { name: "test results", count: 100_000, bytes: 64 * MIB },
  "pytest-step": { name: "steps of pytest", count: 500_000, bytes: 256 * MIB },
  stub: { name: "stubs", count: 2000, bytes: 8 * MIB },
};
const LONGEST_FAILURE = 10_000;

const EVENTS = v.object({ events: v.strictTuple([v.unknown()]) });
/** Comlink's replies, but for the proxy, which would give the interpreter a line of its own to the page. */
const REPLY = v.variant("type", [
  v.object({ id: v.string(), type: v.literal("RAW"), value: v.unknown() }),
  v.object({ id: v.string(), type: v.literal("HANDLER"), name: v.literal("throw"), value: v.unknown() }),
]);
const THROWN = v.object({ value: v.object({ message: v.string() }) });

class Refusal extends Error {}

function checked<T>(shape: v.GenericSchema<unknown, T>, value: unknown): T {
  return v.parse(shape, value, { abortEarly: true });
}

/** Keeps only an error's text: by its name, it could pass for the user's Stop. */
function thrown(sent: unknown) {
  const text = v.is(THROWN, sent) ? sent.value.message : "The interpreter failed, and gave no reason.";
  return { name: "throw", value: { isError: true, value: { message: text.slice(0, LONGEST_FAILURE) } } };
}

/** Passes on copies of what an interpreter sends, made only of what the page expects. */
export class Checkpoint {
  private readonly awaited = new Map<string, v.GenericSchema>();
  private readonly kept = new Map<string, { count: number; bytes: number }>();
  private readonly files = new FileBudget();
  private isShut = false;

  constructor(private readonly outbox: Outbox) {}

  /** Notes one of Comlink's requests, on its way from the page. */
  expectReplyTo({ id, path = [] }: { id: string; path?: string[] }): void {
    this.awaited.set(id, REPLIES[path[0] as keyof typeof REPLIES] ?? v.undefined());
  }

  /** Gives whether to go on listening. If not, the page is told why, after all that came before. */
  admit(message: unknown): boolean {
    if (this.isShut) return false;
    try {
      if (v.is(EVENTS, message)) this.passEvent(message.events[0]);
      else this.passReply(message);
      if (this.outbox.waitingBytes > MOST_WAITING_BYTES)
        throw new Refusal("it wrote far faster than the page can read.");
    } catch (error) {
      this.isShut = true;
      const refusal =
        error instanceof Refusal ? error.message : "it sent a message that bindlab does not know.";
      this.outbox.reply({ refusal });
    }
    return !this.isShut;
  }

  private measured(value: unknown): unknown {
    if (sizeOf(value, MOST_MESSAGE_BYTES) <= MOST_MESSAGE_BYTES) return value;
    throw new Refusal(`it sent a message of more than ${MOST_MESSAGE_BYTES / MIB} MiB.`);
  }

  private passEvent(sent: unknown): void {
    // Bytes are measured as they wait, so that one huge write still ends at the output limit.
    const isOutput = (sent as { type?: unknown }).type === "output";
    const event = checked(EVENT, isOutput ? sent : this.measured(sent));
    if (event.type in KEPT) {
      const { name, count, bytes } = KEPT[event.type as keyof typeof KEPT];
      const sum = this.kept.get(event.type) ?? { count: 0, bytes: 0 };
      this.kept.set(event.type, sum);
      sum.bytes += sizeOf(event);
      if (++sum.count > count || sum.bytes > bytes)
        throw new Refusal(`it sent too many ${name}. The limit is ${count}, or ${bytes / MIB} MiB.`);
    }
    if (
      event.type === "file" &&
      !this.files.take(event.path, event.part?.size ?? event.bytes.length, event.formerPath)
    )
      throw new Refusal("it sent more files than a run may show.");
    if (event.type === "file-removed") this.files.release(event.path);
    this.outbox.add(event);
  }

  private passReply(message: unknown): void {
    const { id, type, value } = checked(REPLY, message);
    const shape = this.awaited.get(id);
    if (!shape) throw new Refusal("it answered a question that was not asked.");
    this.awaited.delete(id);
    const checkedReply = type === "RAW" ? { value: checked(shape, this.measured(value)) } : thrown(value);
    this.outbox.reply({ id, type, ...checkedReply });
  }
}
