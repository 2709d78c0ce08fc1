import { LESSONS, lessonSuite, SAMPLE } from "./lesson-suite.ts";

lessonSuite(
  LESSONS.filter((lesson) => !SAMPLE.includes(lesson)),
  "auto",
);
