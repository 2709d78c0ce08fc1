import { groupBy } from "../../../base/group-by.ts";
import { placeText } from "../../../base/place-text.ts";
import type { Place } from "../../snapshot/place.ts";
import type { GrowthDiagnosis } from "../diagnosis.ts";

const MOST_PLACES = 6;

export const lineOf = (place: Place | undefined): string => placeText(place?.file, place?.line);

export const allocatingLines = ({ places }: GrowthDiagnosis): string[] =>
  places.filter(({ role }) => role === "allocated").map(lineOf);

/** Each line once, in the order of the source. */
export const distinctPlaces = (places: (Place | undefined)[]): Place[] =>
  groupBy(
    places.flatMap((place) => place ?? []),
    lineOf,
  )
    .map(([first]) => first)
    .sort((a, b) => a.file.localeCompare(b.file) || a.line - b.line)
    .slice(0, MOST_PLACES);
