import { AgentRun } from "../../node/native/agent/agent-run.ts";
import { builtAgent } from "../../node/native/agent/build.ts";
import { diskWith } from "../../node/native/agent/disk.ts";
import { TEST_CACHE } from "./lab.ts";
import { start } from "./sanitized.ts";

/** Runs a command in a folder as `bindlab exec` does, and gives the whole inspection. */
export async function inspectInstalled([program, ...args]: string[], folder: string, env = {}) {
  const agent = await builtAgent(TEST_CACHE, "a test", () => {});
  const run = new AgentRun(agent, diskWith([folder]), {
    lacks: ["accesses"],
    hasAddOns: false,
    drawsGraph: false,
  });
  try {
    const output = await start(program, args, folder, {
      PYTHONDONTWRITEBYTECODE: "1",
      ...env,
      ...run.variablesOver({}),
    });
    return { ...output, ...(await run.finish()) };
  } finally {
    run.close();
  }
}
