/** Calls `use` with the port that the first message to `source` brings. */
export function onFirstPort(source: EventTarget, use: (port: MessagePort) => void): void {
  const listener = (event: Event) => {
    const [port] = (event as MessageEvent).ports;
    if (port) use(port);
  };
  source.addEventListener("message", listener, { once: true });
}
