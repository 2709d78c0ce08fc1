import { getJson, putJson } from "../base/cached-json.ts";
import { keyOf } from "../base/digest.ts";
import type { Files } from "../base/files.ts";
import { messageOf, ProjectError } from "../base/problem.ts";
import { filesFromTexts } from "../base/text.ts";
import { writeZip } from "../base/zip.ts";
import { importsFrom } from "../packages/project-imports.ts";
import { compareVersions } from "../packages/version.ts";
import { importNameOf } from "../project/python-layout.ts";
import { BUILT_IN, isCheckout } from "../project/releases.ts";
import type { Outcome, RuntimeEvent } from "../runtime/events.ts";
import type { Packages } from "../runtime/interpreter.ts";
import { pastTime, STEP_SECONDS } from "../toolchain/limits.ts";
import { STUBGEN } from "../toolchain/release.ts";
import type { TaskOptions } from "../workers/compiler-bridge.ts";
import { Deadline } from "../workers/deadline.ts";
import type { PackageSupply, SupplyOptions } from "../workers/package-supply.ts";
import { announceDownloads } from "./announce-downloads.ts";
import { type Lab, ownOf, type Program } from "./lab.ts";

export interface StubOptions extends TaskOptions, Pick<SupplyOptions, "localOnly"> {
  /** The dotted names to make stubs of. By default, those of the program's modules. */
  names?: string[];
}

/** `mayPass` marks a failure that was not the module's own, such as a time-out or a download. */
export type Stubs = { ok: true; files: Files } | { ok: false; reason: string; mayPass?: boolean };

const succeeded = (outcome: Outcome): boolean =>
  outcome.kind === "returned" && outcome.code === 0 && !outcome.quit;

function whyNot(outcome: Outcome): string {
  if (outcome.kind === "crashed") return `importing it crashed (${outcome.crash.summary})`;
  if (outcome.kind === "returned" && outcome.error) return `${outcome.error.type}: ${outcome.error.message}`;
  return `importing it exited with status ${outcome.code}`;
}

/**
 * The built-in stubgen reads the modules of every earlier release, and lacks the faults of their own stubgens. A later
 * release or a checkout may write what only its own can read.
 */
async function stubgenFor(lab: Lab, { project }: Program, { signal }: TaskOptions) {
  const { nanobind } = project.releases;
  if (!nanobind || (!isCheckout(nanobind) && compareVersions(nanobind, BUILT_IN.nanobind) <= 0))
    return undefined;
  return (await lab.releases.open("nanobind", nanobind, { signal })).files.get(STUBGEN);
}

function withStubgen(packages: Packages, stubgen: Uint8Array | undefined): Packages {
  if (!stubgen) return packages;
  const archive = writeZip([
    ["nanobind/__init__.py", new Uint8Array()],
    [STUBGEN, stubgen],
  ]);
  return { ...packages, archives: new Map(packages.archives).set("stubgen.zip", archive) };
}

/** Stubs come from importing the modules, so they need an interpreter and can fail as any import can. */
export async function generateStubs(lab: Lab, program: Program, options: StubOptions = {}): Promise<Stubs> {
  const { sdk, cache, stepSeconds = STEP_SECONDS } = lab.host;
  const { project, modules } = program;
  const own = ownOf(program);
  const brought = project.wheels.map((path) => project.files.get(path));
  const stubgen = await stubgenFor(lab, program, options);
  const { names = modules.map((module) => importNameOf(project.files, module)) } = options;
  const key = keyOf("stubs", sdk.manifest.digests, own.built?.bytes, brought, stubgen, names);
  const cached = await getJson<Record<string, string>>(cache, key);
  if (cached) return { ok: true, files: filesFromTexts(cached) };

  const { signal, onProgress, localOnly } = options;
  onProgress?.("Generating stubs");
  const texts: Record<string, string> = {};
  const warnings: string[] = [];
  const announce = announceDownloads(onProgress);
  const onEvent = (event: RuntimeEvent) => {
    if (event.type === "stub") texts[event.path] = event.text;
    if (event.type === "warning") warnings.push(event.message);
    announce(event);
  };
  const imports = importsFrom(project, { modules: names });
  const deadline = new Deadline(stepSeconds);
  const generate = async (supply: PackageSupply) =>
    lab.interpreters.withSession(
      // Only what is installed, so that the stubs are those of the wheel.
      {
        files: new Map(),
        packages: withStubgen(await supply.packagesFor(imports, ["stubgen.zip"]), stubgen),
        importRoots: [],
        variables: {},
        input: "none",
        outputLimit: 0,
      },
      // A set among the values would otherwise be written in another order each time.
      { signal: deadline.joinedWith(signal), onEvent, environment: { PYTHONHASHSEED: "0" } },
      (session) => deadline.during(session.call((python) => python.generateStubs(names))),
    );
  try {
    // Most modules import without their packages, so nothing is downloaded until one has failed to.
    const local = lab.supply(own, { signal, onEvent, localOnly: true });
    let outcome = await generate(local);
    if (!succeeded(outcome) && !localOnly && local.resolver.leftOut.size > 0) {
      outcome = await generate(lab.supply(own, { signal, onEvent }));
    }
    if (!succeeded(outcome)) return { ok: false, reason: [whyNot(outcome), ...new Set(warnings)].join("; ") };
  } catch (error) {
    if (deadline.hasPassed) return { ok: false, reason: pastTime(stepSeconds), mayPass: true };
    if (error instanceof ProjectError) return { ok: false, reason: messageOf(error), mayPass: true };
    throw error;
  }
  await putJson(cache, key, texts);
  return { ok: true, files: filesFromTexts(texts) };
}
