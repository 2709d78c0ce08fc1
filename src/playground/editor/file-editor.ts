import { setDiagnostics } from "@codemirror/lint";
import { Annotation, EditorState, type Extension, Transaction } from "@codemirror/state";
import { EditorView, keymap } from "@codemirror/view";
import { effect, untracked } from "@preact/signals";
import { isCpp, isPython, sameBytes } from "../../base/files.ts";
import { decodeFile, splitLines } from "../../base/text.ts";
import { newlineOf } from "../../hints/cpp-file.ts";
import { readableCode } from "../../project/readable-code.ts";
import type { Mark } from "../model/problems.ts";
import type { Studio } from "../model/studio.ts";
import type { Target } from "../model/workspace.ts";
import { cppCompletion } from "./cpp-completion.ts";
import { cppSymbols } from "./cpp-symbols.ts";
import { languageOf } from "./languages.ts";
import { lineChangesBetween, offsetOf, underline } from "./positions.ts";
import { pythonCompletion } from "./python-completion.ts";
import { browsing, displaying, editing } from "./setup.ts";
import { signatureHelp } from "./signature-help.ts";
import { setSteppedLine, steppedLine } from "./stepped-line.ts";

const fromWorkspace = Annotation.define<true>();

interface OpenFile {
  state: EditorState;
  /** The content that `state` shows. */
  bytes: Uint8Array | undefined;
  /** The workspace's count of them when `bytes` was taken from it. */
  foreignEdits?: number;
  marks?: Mark[];
}

/** A CodeMirror view of whichever file `pathOf` names. Each file keeps its own history and cursor. */
export class FileEditor {
  private readonly view: EditorView;
  private readonly files = new Map<string, OpenFile>();
  private path: string | undefined;
  private generation: number | undefined;
  private target: Target | undefined;
  private readonly effects: (() => void)[] = [];

  constructor(
    parent: HTMLElement,
    private readonly studio: Studio,
    private readonly readOnly: boolean,
    pathOf: () => string | undefined,
  ) {
    this.view = new EditorView({ parent });
    const { workspace } = studio;
    const follow = effect(() => {
      const path = pathOf();
      const bytes = path === undefined ? undefined : workspace.read(path);
      const [generation, marks, target] = [
        workspace.generation.value,
        studio.marks.value,
        workspace.target.value,
      ];
      if (path === undefined || !bytes) return;
      // Later, because the change may come from this very view, which cannot be updated from within an update.
      untracked(() =>
        queueMicrotask(
          () => workspace.read(path) === bytes && this.show(path, bytes, generation, marks, target),
        ),
      );
    });
    const step = effect(() => {
      const place = studio.runner.current.value?.inspection?.place.value;
      const line = place?.file === pathOf() ? place?.line : undefined;
      queueMicrotask(() => this.markStep(line));
    });
    this.effects.push(follow, step);
  }

  destroy(): void {
    for (const stop of this.effects) stop();
    this.view.destroy();
  }

  private show(
    path: string,
    bytes: Uint8Array,
    generation: number,
    marks: Mark[],
    target: Target | undefined,
  ): void {
    const { view } = this;
    const isNewProject = generation !== this.generation;
    if (isNewProject) this.files.clear();
    const file = this.files.get(path) ?? { state: this.createState(path, bytes), bytes };
    this.files.set(path, file);
    if (path !== this.path || isNewProject) {
      view.setState(file.state);
      view.dispatch({ effects: EditorView.scrollIntoView(file.state.selection.main.head, { y: "center" }) });
    }
    this.path = path;
    this.generation = generation;

    const foreignEdits = this.studio.workspace.foreignEdits.get(path);
    if (file.bytes !== bytes) {
      file.bytes = bytes;
      // An undo here must not take back what was typed in another tab.
      const isOwn = file.foreignEdits === foreignEdits;
      const changes = lineChangesBetween(
        view.state.doc.toString(),
        splitLines(decodeFile(path, bytes)).join("\n"),
      );
      view.dispatch({ changes, annotations: [fromWorkspace.of(true), Transaction.addToHistory.of(isOwn)] });
    }
    file.foreignEdits = foreignEdits;
    this.mark(
      file,
      marks.filter((mark) => mark.file === path),
    );
    if (target !== this.target && target?.file === path) this.jump(target);
    this.target = target;
  }

  /** Marks for an older text are not placed. Those that were placed in time move with the edits. */
  private mark(file: OpenFile, marks: Mark[]): void {
    const { bytes = new Uint8Array() } = file;
    // A build has the file as the compiler read it.
    const current = marks.filter(
      (mark) => sameBytes(mark.bytes, bytes) || sameBytes(mark.bytes, readableCode(mark.file, bytes)),
    );
    const isStale = marks.length > 0 && current.length === 0;
    if (isStale || (marks.length === 0 && !file.marks?.length)) return;
    file.marks = current;
    const { state } = this.view;
    this.view.dispatch(
      setDiagnostics(
        state,
        current.map((mark) => underline(state, mark)),
      ),
    );
  }

  private markStep(line: number | undefined): void {
    const from = line === undefined ? undefined : offsetOf(this.view.state, line, 1);
    const scroll = from === undefined ? [] : [EditorView.scrollIntoView(from, { yMargin: 40 })];
    this.view.dispatch({ effects: [setSteppedLine.of(from), ...scroll] });
  }

  private jump({ line, column }: Target): void {
    if (line === undefined) return;
    const anchor = offsetOf(this.view.state, line, column);
    this.view.dispatch({
      selection: { anchor },
      effects: EditorView.scrollIntoView(anchor, { y: "center" }),
    });
    // On a phone, the editor is only about to be shown.
    requestAnimationFrame(() => this.view.focus());
  }

  private createState(path: string, bytes: Uint8Array): EditorState {
    const { studio } = this;
    const text = decodeFile(path, bytes);
    const lineEnd = newlineOf(text);
    const keep = EditorView.updateListener.of(({ state, docChanged, transactions }) => {
      const file = this.files.get(path);
      if (!file) return;
      file.state = state;
      if (!docChanged || transactions.some((transaction) => transaction.annotation(fromWorkspace))) return;
      studio.workspace.write(path, state.doc.sliceString(0, state.doc.length, lineEnd));
      file.bytes = studio.workspace.read(path);
    });
    const format = () => {
      void studio.messages.attempt(() => studio.format(path));
      return true;
    };
    const writable: Extension = [
      editing,
      isCpp(path)
        ? [
            cppCompletion(studio, path),
            signatureHelp(studio, path),
            keymap.of([{ key: "Shift-Alt-f", run: format }]),
          ]
        : [],
      isPython(path) ? pythonCompletion(studio) : [],
    ];
    const readOnly = this.readOnly || path.startsWith("/");
    return EditorState.create({
      doc: text,
      extensions: [
        readOnly ? EditorState.readOnly.of(true) : writable,
        isCpp(path) && !path.startsWith("/") ? cppSymbols(studio, path) : [],
        displaying(path),
        browsing,
        steppedLine,
        languageOf(path),
        keep,
      ],
    });
  }
}
