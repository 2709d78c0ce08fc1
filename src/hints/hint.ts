/** Offsets are into the file's decoded text, before any edit of the same fix. */
export interface Edit {
  file: string;
  from: number;
  to: number;
  insert: string;
}

export interface Hint {
  /** Plain text, with backticks around code. */
  message: string;
  file?: string;
  line?: number;
  fix?: { label: string; edits: Edit[] };
}
