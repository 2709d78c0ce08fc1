import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { ROOT } from "../../src/sdk/folders.ts";
import { NO_NETWORK } from "../../src/testing/no-network.ts";

export const SITE = join(ROOT, "build/e2e-site");
export const BINDLAB = join(ROOT, "bin/bindlab.js");
export const ENVIRONMENT = { ...process.env, ...NO_NETWORK, BINDLAB_CACHE: join(ROOT, "build/test-cache") };

export function writeSite(out: string, ...projects: string[]) {
  execFileSync(process.execPath, [BINDLAB, "site", ...projects, "--out", out], {
    env: ENVIRONMENT,
    stdio: ["ignore", "ignore", "inherit"],
  });
}

export default () => writeSite(SITE);
