import { cppPieces } from "./fix-code.ts";
import type { Fixes } from "./fixes.ts";

const cppPiece = cppPieces("");

/** The fixes for threads and the GIL, which the libraries spell alike. `importer` is the function that imports. */
export function threadFixes(namespace: string, importer: string) {
  const code = (name: string) => `${cppPiece(name, { namespace, importer })}\n`;
  const [release, acquire] = [`${namespace}::gil_scoped_release`, `${namespace}::gil_scoped_acquire`];
  return {
    guardCall: (name) => ({
      fix: `Release the GIL in ${name}: add this call guard to its binding. If its body uses Python objects, put a ${release} around only the wait.`,
      code: code("call-guard"),
    }),
    lockWithoutGil: (name) => ({
      fix: `Release the GIL while ${name} waits for the mutex. Taking the GIL back with the mutex held is safe, once no thread waits for the mutex with the GIL.`,
      code: code("lock-without-gil"),
    }),
    waitWithoutGil: (name, wait) => ({
      fix: `Release the GIL around the ${wait}, in ${name}.${wait === "wait" ? " Take any mutex for the wait inside that block too." : ""}`,
      code: code(`${wait}-without-gil`),
    }),
    staticWithoutGuard: {
      fix: "Give the static a constant initialiser, which needs no lock, and fill it in under the GIL. Two threads may then each make a value. Or make the value when the module is imported.",
      code: code("static-without-guard"),
    },
    onceWithoutGil: {
      fix: "Release the GIL around std::call_once, and take it again inside the function.",
      code: code("once-without-gil"),
    },
    takeGil: (hasReleased) => ({
      fix: `Put a ${acquire} in the block that makes, calls, copies or destroys the object${hasReleased ? `, or move that code out from under the ${release} or the call guard` : ""}.`,
      code: code("take-gil"),
    }),
    stopPythonThread: {
      fix: "Tell the thread to stop, and join it, before Python finalises. A function that is registered with atexit runs early enough.",
      code: "atexit.register(lambda: (stop.set(), thread.join()))\n",
    },
    stopCppThread: {
      fix: "Tell the thread to stop, and join it with the GIL released, before Python finalises. A function that is registered with atexit runs early enough.",
      code: code("stop-at-exit"),
    },
  } satisfies Partial<Fixes>;
}
