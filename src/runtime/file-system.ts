/** The parts of Emscripten's file system that its types leave out. */

export interface FileNode {
  mode: number;
  contents: Uint8Array | null;
  usedBytes?: number;
  name_next?: FileNode;
}

export interface Stream {
  node: FileNode;
  flags: number;
  position: number;
}

export interface FileSystem {
  nameTable: (FileNode | undefined)[];
  ErrnoError: new (code: number) => Error;
  streams: (Stream | null)[];
  close(stream: Stream): void;
  write(
    stream: Stream,
    from: Uint8Array,
    at: number,
    length: number,
    position?: number,
    canOwn?: boolean,
  ): number;
  msync(stream: Stream, from: Uint8Array, position: number, length: number, flags: number): number;
  doTruncate(stream: Stream | null, node: FileNode, length: number): void;
  rename(from: string, to: string): void;
  unlink(path: string): void;
  getPath(node: FileNode): string;
  analyzePath(path: string, keepsLastLink?: boolean): { object: FileNode | null };
}
