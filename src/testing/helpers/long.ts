/** The options of a test that is only a further variant of another test, and so is left to `npm run test:long`. */
export const longIf = (isFurther: boolean) => ({ tags: isFurther ? ["long"] : [] });

export const LONG = longIf(true);
