export interface ApiEntry {
  name: string;
  kind: "function" | "type" | "constant" | "namespace" | "keyword";
  /** One for each overload. */
  signatures: string[];
}

/** The SDK's `cpp-api.json`. */
export interface CppApi {
  /** What follows `nb::`, `nb::rv_policy::` and a dot. */
  names: ApiEntry[];
  policies: ApiEntry[];
  members: ApiEntry[];
  headers: string[];
}
