import { LESSONS, lessonSuite, SAMPLE } from "../helpers/lesson-suite.ts";

lessonSuite(
  LESSONS.filter((lesson) => !SAMPLE.includes(lesson)),
  "auto",
  // Starting pytest takes longer than all the rest. `npm run test:long` runs each lesson's tests.
  false,
);
