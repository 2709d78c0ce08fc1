import { type Comparison, diffOf, type Group, setupText } from "../../lab/compare/comparison.ts";
import { SECTIONS } from "../../lab/compare/likeness.ts";
import { verdictOf } from "../../lab/compare/verdict.ts";
import { pinsText } from "../../project/releases.ts";

const MOST_LINES = 300;

/** Marks the lines that `other` does not have, and starts near the first of them if there are too many to show. */
function Lines({ text, other }: { text: string; other: string }) {
  const lines = diffOf(other, text).filter(({ mark }) => mark !== "-");
  const first = lines.findIndex(({ mark }) => mark === "+");
  const from = first < MOST_LINES ? 0 : first - 3;
  if (lines.length === 0) return <p class="aside">None</p>;
  return (
    <pre>
      {from > 0 && "…\n"}
      {lines
        .slice(from, from + MOST_LINES)
        .map(({ mark, text }, at) => (mark === "+" ? <mark key={at}>{`${text}\n`}</mark> : `${text}\n`))}
      {lines.length > from + MOST_LINES && "…"}
    </pre>
  );
}

const titleOf = ({ setups }: Group): string =>
  setups.map((setup, at) => (at === 0 ? setupText(setup) : setupText(setup).replace(/^\S+ /, ""))).join(", ");

/** One column for each result, and one for each release that could not be fetched. */
export function ComparisonView({ comparison }: { comparison: Comparison }) {
  const { groups, unavailable } = comparison;
  const sections = SECTIONS.filter((name) => groups.some((group) => group.sections[name]));
  return (
    <>
      <p class="verdict">{verdictOf(comparison).join(" ")}</p>
      <div class="comparison" style={{ "--rows": Math.max(1, sections.length) + 1 }} tabIndex={0}>
        {groups.map((group, at) => (
          <section key={titleOf(group)} aria-label={titleOf(group)}>
            <h3>{titleOf(group)}</h3>
            {sections.map((name) => (
              <div key={name}>
                <h4>{name}</h4>
                <Lines
                  text={group.sections[name]}
                  other={(groups[at - 1] ?? groups[1] ?? group).sections[name]}
                />
                {name === "Status" && group.result.crash && <p class="aside">{group.result.crash}</p>}
              </div>
            ))}
          </section>
        ))}
        {unavailable.map(({ releases, reason }) => (
          <section key={pinsText(releases)} class="unavailable" aria-label={pinsText(releases)}>
            <h3>{pinsText(releases)}</h3>
            <div>
              <h4>Not run</h4>
              <p>{reason}</p>
            </div>
          </section>
        ))}
      </div>
    </>
  );
}
