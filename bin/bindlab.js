#!/usr/bin/env node
import { setUpOrExit } from "../scripts/setup.js";

const args = process.argv.slice(2);
await setUpOrExit({ web: args[0] === "serve" || args[0] === "site" });

const { main } = await import(new URL("../build/node/cli.js", import.meta.url).href);
await main(args);
