import { setUpOrExit } from "../../scripts/setup.js";

export default () => setUpOrExit({ web: true });
