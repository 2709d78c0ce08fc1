/**
 * A worker from a `data:` URL has the content security policy of the document that starts it. The page has to reach
 * package hosts, so workers are started by a hidden frame whose policy allows no request.
 *
 * The frame is a `data:` URL too. Its origin has to be opaque, since Chromium gives such a worker its creator's
 * broadcast channels. A `sandbox` attribute would do that, but out of the process that has Pyodide compiled.
 */

// Pyodide evaluates the JavaScript that an extension may carry.
const POLICY = "default-src 'none'; script-src data: 'unsafe-eval'; worker-src data:";
const ANSWER_MS = 30_000;
const NOT_STARTED = "this browser could not start it";

interface Order {
  url: string;
  name: string;
}

/** Runs in the frame, from its source text, so it can use nothing else of this file. */
function takeOrders(password: string): void {
  const { port1: orders, port2 } = new MessageChannel();
  orders.onmessage = ({ data, ports: [control, line] }: MessageEvent<Order>) => {
    if (!control || !line) return;
    const worker = new Worker(data.url, { type: "module", name: data.name });
    worker.postMessage(null, [line]);
    worker.onerror = (event) => {
      event.preventDefault();
      worker.onerror = (later) => later.preventDefault();
      control.postMessage(event.message?.slice(0, 1000));
    };
    control.onmessage = () => {
      worker.terminate();
      control.close();
    };
  };
  parent.postMessage(password, "*", [port2]);
}

const dataUrl = (type: string, text: string): string => `data:${type},${encodeURIComponent(text)}`;

function open(): Promise<MessagePort> {
  // A page that embeds this one can put a document of its own in the frame, but cannot read the frame's.
  const password = crypto.getRandomValues(new Uint32Array(4)).join();
  const script = dataUrl("text/javascript", `(${takeOrders})("${password}")`);
  const html = `<meta http-equiv="Content-Security-Policy" content="${POLICY}"><script src="${script}"></script>`;
  const frame = Object.assign(document.createElement("iframe"), {
    hidden: true,
    title: "bindlab workers",
    src: dataUrl("text/html;charset=utf-8", html),
  });
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => {
      removeEventListener("message", greet);
      frame.remove();
      reject(
        new Error(
          `${NOT_STARTED}. If the site's host sets a content security policy, it must allow data: URLs.`,
        ),
      );
    }, ANSWER_MS);
    function greet({ data, ports: [orders] }: MessageEvent): void {
      if (data !== password || !orders) return;
      clearTimeout(timer);
      removeEventListener("message", greet);
      resolve(orders);
    }
    addEventListener("message", greet);
    document.body.append(frame);
  });
}

let opening: Promise<MessagePort> | undefined;

export function openWorkerFrame(): Promise<MessagePort> {
  if (!opening) {
    opening = open();
    opening.catch(() => {
      opening = undefined;
    });
  }
  return opening;
}

/** The worker's first message brings it `line`. Gives a function that ends the worker. */
export function startInFrame(order: Order, line: MessagePort, onFailure: (why: string) => void): () => void {
  const { port1: control, port2 } = new MessageChannel();
  control.onmessage = ({ data }: MessageEvent<string | undefined>) => onFailure(data || NOT_STARTED);
  openWorkerFrame().then(
    (orders) => orders.postMessage(order, [port2, line]),
    (error: Error) => onFailure(error.message),
  );
  return () => {
    control.onmessage = null;
    control.postMessage(null);
  };
}
