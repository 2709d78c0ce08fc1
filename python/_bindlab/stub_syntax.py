"""Whether a stub is valid Python, and how a generated one is made so."""

import base64
import keyword
import re
import warnings

# src/lab/stub-remarks.ts warns of this remark.
_REMARK = "# Not valid Python:"
_KEYWORD_PARAMETER = re.compile(rf"(\(|, )({'|'.join(keyword.kwlist)})(?=: )")
_DEFINITION = re.compile(r"(def|class) (\w+)")


def fault_in(source: str | bytes) -> SyntaxError | None:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            compile(source, "<stub>", "exec", dont_inherit=True)
    except SyntaxError as fault:
        return fault
    except (ValueError, RecursionError, MemoryError) as fault:
        return SyntaxError(str(fault))
    return None


def faults(stubs: list[tuple[str, str]]) -> list[str]:
    found = ((path, fault_in(base64.b64decode(data))) for path, data in stubs)
    return [
        f"{path}:{fault.lineno or 1}: {fault.msg}" for path, fault in found if fault
    ]


def _stand_in(line: str) -> str:
    """A valid line that keeps as much of ``line`` as it safely can."""
    code = line.lstrip()
    indent = line.removesuffix(code)
    kind, name = found.groups() if (found := _DEFINITION.match(code)) else ("", "")
    renamed = _KEYWORD_PARAMETER.sub(r"\1\2_", line)
    if kind == "def" and renamed != line:
        return renamed
    heads = {"def": f"def {name}(*args, **kwargs):", "class": f"class {name}:"}
    has_body = kind and code.partition("  # ")[0].endswith(":")
    parts = [heads.get(kind, ""), "" if has_body else "..."]
    return f"{indent}{' '.join(filter(None, parts))}  {_REMARK} {code}"


def mended(text: str) -> str:
    """Replaces each line that Python refuses, or else the whole stub."""
    lines = text.split("\n")
    while fault := fault_in("\n".join(lines)):
        at = (fault.lineno or 0) - 1
        if not 0 <= at < len(lines) or _REMARK in lines[at]:
            return f"def __getattr__(name: str): ...  {_REMARK} the whole stub\n"
        lines[at] = _stand_in(lines[at])
    return "\n".join(lines)
