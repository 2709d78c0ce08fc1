const KEEP_URL_MS = 60_000;

export function saveFile({ name, bytes }: { name: string; bytes: Uint8Array }): void {
  const href = URL.createObjectURL(new Blob([bytes as BlobPart], { type: "application/octet-stream" }));
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), KEEP_URL_MS);
}
