// Needs BINDLAB_PACKAGES to name a folder with NumPy's wheel.
import { LESSONS, lessonSuite, needsPackages } from "./lesson-suite.ts";

lessonSuite(LESSONS.filter(needsPackages), "auto");
