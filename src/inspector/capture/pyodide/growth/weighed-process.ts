import { toAddress } from "../../../snapshot/address.ts";
import type { WeighedProcess } from "../../walk/weigher.ts";
import type { RunHistory } from "../history/history.ts";
import type { LiveProcess } from "../live-process.ts";
import { wrappedObjectOf } from "../stopped/binding-objects.ts";
import { pointerOf } from "../stopped/portable-memory.ts";
import { cppProcessOf } from "../stopped/stopped-process.ts";

/** A wrong `tp_traverse` can lead round and round, so even the last census has a bound. */
const LARGEST_COUNT = 5_000_000;

export function weighedProcessOf(process: LiveProcess, history: RunHistory): WeighedProcess {
  const { python, probe, libraries, arrays } = process;
  const dataSizeOf = (object: number) => (arrays.isNumpy(object) && arrays.ownData(object)?.size) || 0;
  return {
    ...cppProcessOf(process, history),
    python: {
      isObject: (address) => python.isObject(pointerOf(address)),
      isImmortal: (object) => python.isImmortal(pointerOf(object)),
      forEachOwned: (object, most, visit) =>
        probe.list(
          "listOwned",
          (each, bytes) => visit(toAddress(each), bytes + dataSizeOf(each)),
          pointerOf(object),
          Math.min(most, LARGEST_COUNT),
        ),
    },
    wrappedBy(object) {
      const wrapper = pointerOf(object);
      const objects = libraries.ofType(python.typeOf(wrapper))?.objects;
      return objects && wrappedObjectOf(process, history, objects, wrapper, objects.cppObjectOf(wrapper));
    },
    isWrapped: (cppObject) => history.lifetimes.originsWithin(pointerOf(cppObject), 1).length > 0,
  };
}
