import { canonicalName } from "../project/package-names.ts";
import { parseSpecifiers, satisfies } from "./version.ts";

const TOKEN = /"[^"]*"|'[^']*'|[<>=!~]+|not\s+in\b|[\w.]+|\S/g;
const MOST_TOKENS = 1000;
const VERSIONS = /^(python_version|python_full_version|implementation_version|platform_release)$/;

function comparison(left: string, operator: string, right: string, areVersions: boolean): boolean {
  if (operator === "in" || operator.startsWith("not")) return right.includes(left) === (operator === "in");
  const specifiers = areVersions && parseSpecifiers(operator + right);
  if (specifiers) return satisfies(left, specifiers);
  return operator === "!=" ? left !== right : operator.endsWith("=") && left === right;
}

/** Evaluates an environment marker of PEP 508. Throws a `SyntaxError` if it is not one. */
export function markerHolds(marker: string, environment: Readonly<Record<string, string>>): boolean {
  const tokens: string[] = marker.match(TOKEN) ?? [];
  // Each bracket is a level of recursion.
  if (tokens.length > MOST_TOKENS) throw new SyntaxError("its marker is too long");
  const takes = (token: string) => tokens[0] === token && !!tokens.shift();
  const refuse = (token: string | undefined): never => {
    throw new SyntaxError(token ? `its marker has an unexpected ${token}` : "its marker ends early");
  };

  function value(token = ""): string {
    if (/^(".*"|'.*')$/.test(token)) return token.slice(1, -1);
    // Old wheels write `sys.platform`.
    const name = token.replaceAll(".", "_");
    return Object.hasOwn(environment, name) ? (environment[name] ?? "") : refuse(token);
  }

  function atom(): boolean {
    if (takes("(")) {
      const inner = any();
      return takes(")") ? inner : refuse(tokens[0]);
    }
    const [left = "", operator = "", right = ""] = tokens.splice(0, 3);
    if (!/^(===|[=!~<>]=|[<>]|(not\s+)?in)$/.test(operator)) refuse(operator);
    const normal = [left, right].includes("extra") ? canonicalName : String;
    const areVersions = VERSIONS.test(left) || VERSIONS.test(right);
    return comparison(normal(value(left)), operator, normal(value(right)), areVersions);
  }

  function all(): boolean {
    const values = [atom()];
    while (takes("and")) values.push(atom());
    return values.every(Boolean);
  }

  function any(): boolean {
    const values = [all()];
    while (takes("or")) values.push(all());
    return values.some(Boolean);
  }

  const holds = any();
  return tokens.length > 0 ? refuse(tokens[0]) : holds;
}
