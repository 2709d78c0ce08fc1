import { test } from "vitest";
import { proveLibrary } from "./against-native.ts";
import { LIBRARIES } from "./twenty.ts";

test.each(LIBRARIES)("$release", proveLibrary, 3_600_000);
