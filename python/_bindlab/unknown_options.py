"""Tells the options that pytest does not know, and their values, from the paths."""

import fnmatch
import os
import re

# The value of such an option may be a folder with tests in it, as in ``--cov src``.
_TAKES_PATH = re.compile(
    r"--(?!no-)(.*-)?(cov|\w*(dirs?|paths?|root|file|ignore)|source)"
)


def _names_tests(word: str, test_files: list[str]) -> bool:
    path = word.partition("::")[0]
    if os.path.isfile(path):
        return path.endswith((".py", ".rst", ".md", ".ipynb"))
    patterns = [os.path.basename(pattern) for pattern in test_files]
    return any(
        fnmatch.filter(names, pattern)
        for _, _, names in os.walk(path)
        for pattern in patterns
    )


def divide(
    words: list[str], unknown: list[str], test_files: list[str]
) -> tuple[list[str], list[str]]:
    """What is kept and what is dropped.

    Only an option's plugin knows whether it takes a value. The word after one is taken
    for that unless it names tests, which ``test_files`` are the patterns of.
    """
    kept: list[str] = []
    dropped: list[str] = []
    option = ""
    for word in words:
        if re.match(r"-[^\d.]", word):
            is_dropped = word in unknown
            is_whole = "=" in word or (word[1] != "-" and len(word) > 2)
            option = word if is_dropped and not is_whole else ""
        else:
            is_dropped = bool(option) and (
                bool(_TAKES_PATH.fullmatch(option))
                or not _names_tests(word, test_files)
            )
            option = ""
        (dropped if is_dropped else kept).append(word)
    return kept, dropped
