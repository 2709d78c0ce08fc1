import { cpp } from "@codemirror/lang-cpp";
import { python } from "@codemirror/lang-python";
import { StreamLanguage, syntaxTree } from "@codemirror/language";
import { cmake } from "@codemirror/legacy-modes/mode/cmake";
import { toml } from "@codemirror/legacy-modes/mode/toml";
import type { EditorState, Extension } from "@codemirror/state";
import { EditorView } from "@codemirror/view";
import { isCpp, isPython } from "../../base/files.ts";

export function languageOf(path: string): Extension {
  // The SDK's standard headers have no extension.
  if (isCpp(path) || path.startsWith("/")) return cpp();
  if (isPython(path)) return python();
  if (path.endsWith(".toml")) return StreamLanguage.define(toml);
  if (path.endsWith("CMakeLists.txt")) return StreamLanguage.define(cmake);
  return EditorView.lineWrapping;
}

export const isInCode = (state: EditorState, offset: number, side: -1 | 1 = -1): boolean =>
  !/Comment|^(Raw)?String$/.test(syntaxTree(state).resolveInner(offset, side).name);
