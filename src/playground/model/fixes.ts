import { type Files, sameBytes } from "../../base/files.ts";
import { encodeText, readText } from "../../base/text.ts";
import type { Edit, Hint } from "../../hints/hint.ts";
import { positionAt } from "../../project/cpp-tokens.ts";
import type { Workspace } from "./workspace.ts";

const isSame = (a: Edit, b: Edit): boolean =>
  a.file === b.file && a.from === b.from && a.to === b.to && a.insert === b.insert;

const overlap = (a: Edit, b: Edit): boolean => a.file === b.file && a.from < b.to && b.from < a.to;

const isDirective = ({ insert }: Edit): number => Number(insert.trimStart().startsWith("#"));

/** Of the insertions at one place, an include comes first, since the others may need it. */
const inTextOrder = (a: Edit, b: Edit): number =>
  a.from - b.from || a.to - b.to || isDirective(b) - isDirective(a);

function withEdits(text: string, edits: Edit[]): string {
  return edits
    .toSorted(inTextOrder)
    .reduceRight((edited, { from, to, insert }) => edited.slice(0, from) + insert + edited.slice(to), text);
}

/**
 * Applies the fixes of one run's hints. Their offsets are into the files as they were when the run began, so a file
 * must hold just that text, with any fixes that have been applied since.
 */
export class Fixes {
  /** For each file, the sets of edits that have been applied to it. An undo returns to an earlier one. */
  private readonly states = new Map<string, { bytes: Uint8Array; edits: Edit[] }[]>();

  constructor(
    private readonly workspace: Workspace,
    private readonly original: Files,
  ) {}

  canApply(hint: Hint): boolean {
    return this.editsLeft(hint).length > 0;
  }

  apply(hint: Hint): void {
    const left = this.editsLeft(hint).sort(inTextOrder);
    const [first] = left;
    if (!first) return;
    const textOf = (file: string) => readText(this.original, file) ?? "";
    const earlier = this.appliedTo(first.file)?.filter((done) => inTextOrder(done, first) <= 0) ?? [];
    const before = withEdits(textOf(first.file).slice(0, first.from), earlier);
    const changed = [...new Set(left.map(({ file }) => file))].map((file) => {
      const edits = [...(this.appliedTo(file) ?? []), ...left.filter((edit) => edit.file === file)];
      const bytes = encodeText(withEdits(textOf(file), edits));
      this.states.set(file, [{ bytes, edits }, ...(this.states.get(file) ?? [])]);
      return [file, bytes] as const;
    });
    this.workspace.add(new Map(changed));
    this.workspace.show({ file: first.file, line: positionAt(before, before.length).line });
  }

  /** Gives nothing for a file that has been changed in another way. */
  private appliedTo(file: string): Edit[] | undefined {
    const current = this.workspace.read(file);
    if (sameBytes(current, this.original.get(file))) return [];
    return this.states.get(file)?.find(({ bytes }) => sameBytes(bytes, current))?.edits;
  }

  /** Two hints may ask for the same edit, such as one include. */
  private editsLeft({ fix }: Hint): Edit[] {
    const left = (fix?.edits ?? []).filter(
      (edit) => !this.appliedTo(edit.file)?.some((done) => isSame(done, edit)),
    );
    const fit = left.every((edit) => this.appliedTo(edit.file)?.every((done) => !overlap(done, edit)));
    return fit ? left : [];
  }
}
