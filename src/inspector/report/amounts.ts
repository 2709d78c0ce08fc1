/** A summary of growth without what depends on how long the program ran. */
export const withoutAmounts = (summary: string): string =>
  summary
    .replace(/\b\d[\d.,]*\s*(bytes?|[kMG]B)\b/g, "memory")
    .replace(/\s*(\(\d[^)]*\)?|(at\s+each\s+call|in\s+(some|most)\s+calls)(?!\s+of))/g, "");
