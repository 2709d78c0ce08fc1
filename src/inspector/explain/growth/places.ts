import { groupBy } from "../../../base/group-by.ts";
import type { Place } from "../../snapshot/place.ts";

const MOST_PLACES = 6;

export const lineOf = (place: Place | undefined): string => (place ? `${place.file}:${place.line}` : "");

/** Each line once, in the order of the source. */
export const distinctPlaces = (places: (Place | undefined)[]): Place[] =>
  groupBy(
    places.flatMap((place) => place ?? []),
    lineOf,
  )
    .map(([first]) => first)
    .sort((a, b) => a.file.localeCompare(b.file) || a.line - b.line)
    .slice(0, MOST_PLACES);
