/** Every comment and string of Python source, or near enough of TOML. One that is never closed still matches. */
export const PYTHON_COMMENT_OR_STRING = new RegExp(
  [
    /#[^\r\n]*/,
    /"""(?:[^"\\]+|\\[\s\S]?|"(?!""))*(?:"""|$)/,
    /'''(?:[^'\\]+|\\[\s\S]?|'(?!''))*(?:'''|$)/,
    /"(?:[^"\\\r\n]+|\\(?:\r\n|[\s\S]))*"?/,
    /'(?:[^'\\\r\n]+|\\(?:\r\n|[\s\S]))*'?/,
  ]
    .map(({ source }) => source)
    .join("|"),
  "g",
);
