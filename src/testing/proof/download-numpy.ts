import { downloadWheels, RELEASED_NUMPY } from "./inputs.ts";

export default function downloadNumpy() {
  downloadWheels("released.txt", RELEASED_NUMPY);
  process.env.BINDLAB_PACKAGES = RELEASED_NUMPY;
}
