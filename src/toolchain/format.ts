import loadFormatter, { format } from "@wasm-fmt/clang-format/web";
import type { Sdk } from "../base/host.ts";

// Include order can change what a binding means.
const DEFAULT_STYLE =
  "{BasedOnStyle: LLVM, IndentWidth: 4, AccessModifierOffset: -4, ColumnLimit: 88, " +
  "AllowShortFunctionsOnASingleLine: Inline, SortIncludes: Never}";

let loaded = false;

/** `style` is the text of a `.clang-format` file. */
export async function formatCpp(
  sdk: Sdk,
  path: string,
  text: string,
  style = DEFAULT_STYLE,
): Promise<string> {
  if (!loaded) await loadFormatter((await sdk.read("clang-format.wasm")) as BufferSource);
  loaded = true;
  return format(text, path, style);
}
