import { join } from "node:path";
import { BENCH_FOLDER, execute, timed } from "../support/programs.ts";

export const STOCK_OUTPUT = /one line/;

export const timeStockInNode = (): Promise<number> =>
  timed(STOCK_OUTPUT, () => execute([process.execPath, join(BENCH_FOLDER, "peers/stock-node.js")]));
