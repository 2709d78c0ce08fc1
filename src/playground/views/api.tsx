import { useSignalEffect } from "@preact/signals";
import { useMemo } from "preact/hooks";
import { decodeText } from "../../base/text.ts";
import { Button } from "./button.tsx";
import { useStudio } from "./context.ts";
import { Code } from "./markdown.tsx";

const Stub = ({ path, bytes }: { path: string; bytes: Uint8Array }) =>
  useMemo(
    () => (
      <section>
        <h2>{path}</h2>
        <Code text={decodeText(bytes)} language="python" />
      </section>
    ),
    [path, bytes],
  );

export function Api() {
  const { stubs, builder, consented, workspace, demo } = useStudio();
  useMemo(() => stubs.forgetPassingFailure(), []);
  useSignalEffect(() => {
    // Stubs follow the builds, but reading them must not itself start one for half-typed code.
    const failed = builder.latestBuild.value?.ok === false;
    const mayImport = consented.value;
    workspace.generation.value;
    demo.subject.value;
    if (!failed) queueMicrotask(() => stubs.refresh({ mayImport }));
  });
  const latest = stubs.latest.value;
  if (latest?.ok) {
    return (
      <section class="scroll api" aria-label="Generated stubs" tabIndex={0}>
        {stubs.madeFrom.value !== builder.latestBuild.value && (
          <p class="aside">This stub is from an earlier build.</p>
        )}
        {[...latest.files].map(([path, bytes]) => (
          <Stub key={path} path={path} bytes={bytes} />
        ))}
      </section>
    );
  }
  if (stubs.busy.value) return <p class="empty">Generating the stub…</p>;
  if (latest) return <p class="empty">There is no stub. {latest.reason}</p>;
  if (consented.value) return <p class="empty">There is no stub until the build succeeds.</p>;
  const consent = () => {
    consented.value = true;
  };
  return (
    <div class="empty">
      <p>The stub is made by importing the module, which runs its code.</p>
      <Button label="Run the import and show the API" onClick={consent} />
    </div>
  );
}
