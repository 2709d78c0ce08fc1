/** The part of `npm run test:proof` that CI has time for. */

import { test } from "vitest";
import { proveLibrary } from "./against-native.ts";
import { libraryNamed } from "./twenty.ts";

test.each([libraryNamed("markupsafe")])("$release", proveLibrary);
