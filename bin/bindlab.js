#!/usr/bin/env node
import { existsSync } from "node:fs";

const args = process.argv.slice(2);

// An installed package has no set-up: it comes built.
if (existsSync(new URL("../scripts/setup.js", import.meta.url))) {
  const { setUpOrExit } = await import("../scripts/setup.js");
  await setUpOrExit({ web: args.includes("serve") || args.includes("site") });
}

const { main } = await import(new URL("../build/node/cli.js", import.meta.url).href);
await main(args);
