import { setUpOrExit } from "../../../scripts/setup.js";
import { NO_NETWORK } from "./no-network.ts";

Object.assign(process.env, NO_NETWORK);

export default () => setUpOrExit({ web: true });
