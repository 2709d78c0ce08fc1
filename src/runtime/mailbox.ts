/** Shared memory through which a blocked interpreter gets standard input. Waiting on it can be interrupted. */

export const MAILBOX_CAPACITY = 65536;
const HEADER = 4;
const EMPTY = -1;

export const createMailbox = (): SharedArrayBuffer => new SharedArrayBuffer(HEADER + MAILBOX_CAPACITY);

/** No bytes means the end of input. */
export function deliver(mailbox: SharedArrayBuffer, bytes: Uint8Array): void {
  const length = new Int32Array(mailbox, 0, 1);
  new Uint8Array(mailbox, HEADER).set(bytes);
  Atomics.store(length, 0, bytes.length);
  Atomics.notify(length, 0);
}

export function mailboxReader(mailbox: SharedArrayBuffer, ask: () => void): (into: Uint8Array) => number {
  const length = new Int32Array(mailbox, 0, 1);
  let unread = new Uint8Array();
  return (into) => {
    if (unread.length === 0) {
      Atomics.store(length, 0, EMPTY);
      ask();
      Atomics.wait(length, 0, EMPTY);
      unread = new Uint8Array(mailbox, HEADER, Atomics.load(length, 0)).slice();
    }
    const taken = unread.subarray(0, into.length);
    into.set(taken);
    unread = unread.subarray(taken.length);
    return taken.length;
  };
}
