export const canonicalName = (name: string): string => name.replace(/[-_.]+/g, "-").toLowerCase();

export const nameRequiredBy = (requirement: string): string =>
  canonicalName(/[\w.-]+/.exec(requirement)?.[0] ?? "");
