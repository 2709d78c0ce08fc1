import { Download } from "lucide-preact";
import { useMemo, useState } from "preact/hooks";
import { toBase64 } from "../../base/base64.ts";
import { baseName, relativeToProject } from "../../base/files.ts";
import { sizeText } from "../../base/words.ts";
import { saveFile } from "../host/save-file.ts";
import type { WrittenFile } from "../model/transcript.ts";

const nameOf = ({ path }: WrittenFile): string => relativeToProject(path) ?? path;

function SaveButton({ file }: { file: WrittenFile }) {
  const save = () => saveFile({ name: baseName(file.path), bytes: file.bytes });
  return (
    <button
      type="button"
      class="button quiet saved-file"
      aria-label={`Download ${nameOf(file)}`}
      onClick={save}
    >
      <Download size={14} aria-hidden="true" />
      <span>{nameOf(file)}</span>
      <small>{sizeText(file.bytes.length)}</small>
    </button>
  );
}

/**
 * In an `img`, an SVG runs no script and loads nothing. Its address is a `data:` one, because a `blob:` one that is
 * opened in a tab of its own would have this page's origin.
 */
export function Picture({ file, type }: { file: WrittenFile; type: string }) {
  const source = useMemo(() => `data:${type};base64,${toBase64(file.bytes)}`, [file]);
  const [isDamaged, setDamaged] = useState(false);
  return (
    <figure class="picture">
      {isDamaged ? (
        <p class="aside">
          The browser cannot read this picture.
          {type.includes("svg") &&
            ' An SVG has to be well-formed XML, with xmlns="http://www.w3.org/2000/svg".'}
        </p>
      ) : (
        <img src={source} alt={nameOf(file)} onError={() => setDamaged(true)} />
      )}
      <figcaption>
        <SaveButton file={file} />
      </figcaption>
    </figure>
  );
}

export function WrittenFiles({ files }: { files: readonly WrittenFile[] }) {
  if (files.length === 0) return null;
  return (
    <section class="written-files" aria-label="Files written">
      <p class="aside">Files written</p>
      {files.map((file) => (
        <SaveButton key={file.path} file={file} />
      ))}
    </section>
  );
}
