/** The cache that holds the pages of one deployment of one site. */
export const shellCacheName = (scope: string, stamp: string): string => `bindlab ${scope} ${stamp}`;
