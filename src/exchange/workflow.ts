/** The GitHub Actions workflow that `bindlab init` writes. */

import type { SdkManifest } from "../base/host.ts";
import { fill } from "./template.ts";
import template from "./templates/workflow.yml.in?raw";

export const WORKFLOWS_FOLDER = ".github/workflows";
export const WORKFLOW = `${WORKFLOWS_FOLDER}/ci.yml`;
const CONSENT = "PUBLISH_DEMO";

/** What a workflow has to know of a library that `init` did not start. */
export interface ExistingLibrary {
  /** From the top of the repository, and empty for the top itself. */
  folder: string;
  /** What to pass to `bindlab site`, if there is anything to show. */
  demo?: "." | "examples";
  hasVersionFromTags: boolean;
}

/** GitHub evaluates `${{` even inside quotes. JSON's strings are also YAML's. */
const yamlString = (text: string): string => JSON.stringify(text.replace(/\$\{\{/g, "$${{ '$&' }}"));

function adviceOn(existing?: ExistingLibrary): string[] {
  const source = "Under Pages, choose GitHub Actions as the source.";
  if (!existing) return [source];
  // A repository has one site, and that may be the library's documentation.
  const consent = `To publish the demo, set ${CONSENT} to true there. That replaces the repository's Pages site.`;
  return existing.demo ? [consent, source] : [];
}

/** `revision` is the commit or tag of bindlab that the workflow installs. */
export function workflowOf(revision: string, { python }: SdkManifest, existing?: ExistingLibrary): string {
  const demo = existing ? existing.demo : ".";
  return fill(template, {
    workflow: [
      {
        name: existing ? "bindlab" : "CI",
        revision,
        python: python.markers.python_version ?? "",
        tests: existing ? "pyodide" : "native, pyodide",
      },
    ],
    advice: adviceOn(existing).map((text) => ({ text })),
    started: existing ? [] : [{}],
    existing: existing ? [{ native: "--native", consent: CONSENT }] : [],
    subfolder: existing?.folder ? [{ path: yamlString(existing.folder) }] : [],
    history: existing?.hasVersionFromTags ? [{ depth: "0" }] : [],
    demo: demo ? [{ folder: demo }] : [],
  });
}

/** Also recognises the workflows of earlier releases, and those that a user has edited. */
export const installsBindlab = (workflow: string): boolean => /\bvars\.BINDLAB\b/.test(workflow);
