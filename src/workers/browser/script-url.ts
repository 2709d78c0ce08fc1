import { concatBytes } from "@noble/hashes/utils.js";
import { toBase64 } from "../../base/base64.ts";
import { encodeText } from "../../base/text.ts";

/** A `data:` URL of a script. `name` stands for it in stack traces, which would else hold the whole URL. */
export function scriptUrl(code: Uint8Array, name: string): string {
  return `data:text/javascript;base64,${toBase64(concatBytes(code, encodeText(`\n//# sourceURL=${name}`)))}`;
}
