// Empty in Emscripten too. The package that the headers come from drops empty files.
