"""Chooses a wheel by pip's rules, from a page that micropip reads.

The host does the fetching, between two calls.
"""

import json
import platform
from collections.abc import Iterator
from html.parser import HTMLParser
from typing import Any, NamedTuple
from urllib.parse import urljoin

from micropip._utils import is_package_compatible, parse_wheel_filename
from micropip._vendored.mousebender.simple import from_project_details_html
from micropip._vendored.packaging.src.packaging.requirements import Requirement
from micropip._vendored.packaging.src.packaging.specifiers import (
    InvalidSpecifier,
    SpecifierSet,
)
from micropip._vendored.packaging.src.packaging.utils import parse_sdist_filename
from micropip.package_index import PYPI_URL

_ACCEPT = "application/vnd.pypi.simple.v1+json, */*;q=0.01"
_PLACEHOLDER = "{package_name}"


class _Wheel(NamedTuple):
    file_name: str
    url: str
    sha256: str | None
    version: Any
    requires_python: str
    yanked: str | None
    """The reason, which may be empty."""
    rank: tuple[object, ...]

    def suits_python(self) -> bool:
        try:
            return platform.python_version() in SpecifierSet(self.requires_python)
        except InvalidSpecifier:
            return True

    def objection(self) -> str | None:
        if not self.suits_python():
            return f"needs Python {self.requires_python}"
        return None if self.yanked is None else "yanked"


class _BaseFinder(HTMLParser):
    base = ""

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag == "base" and not self.base:
            self.base = dict(attrs).get("href") or ""


def _files(name: str, page: dict[str, str]) -> tuple[list[Any], str]:
    """The page's files, and the address that their links start from."""
    kind = page["type"].split(";")[0].strip().lower()
    if kind.endswith("json"):
        data = json.loads(page["text"])
        # PyPI's older API lists them by release.
        groups = [data["files"]] if "files" in data else data["releases"].values()
        return [file for group in groups for file in group], page["url"]
    if not kind.endswith("html"):
        raise ValueError(f"Unsupported content type: {kind}")
    finder = _BaseFinder()
    finder.feed(page["text"])
    files = from_project_details_html(page["text"], name)["files"]
    return files, urljoin(page["url"], finder.base)


def _rank(file_name: str, wanted: str | None) -> tuple[Any, int, object] | None:
    """A file's version and what else orders it, if it is of the kind wanted."""
    if wanted == "sdist":
        try:
            return parse_sdist_filename(file_name)[1], 0, ()
        except ValueError:
            return None
    fits, tag_index = (
        (file_name == wanted, 0) if wanted else is_package_compatible(file_name)
    )
    if not fits:
        return None
    _, version, build, _ = parse_wheel_filename(file_name)
    return version, -(tag_index or 0), build


def _wheels(name: str, page: dict[str, str], wanted: str | None) -> Iterator[_Wheel]:
    files, base = _files(name, page)
    for file in files:
        rank = _rank(file["filename"], wanted)
        if not rank:
            continue
        mark = file.get("yanked")
        yield _Wheel(
            file_name=file["filename"],
            url=urljoin(base, file["url"]),
            sha256=(file.get("hashes") or file.get("digests") or {}).get("sha256"),
            version=rank[0],
            requires_python=file.get("requires-python")
            or file.get("requires_python")
            or "",
            yanked=mark if isinstance(mark, str) else "" if mark else None,
            rank=(not mark, *rank),
        )


def _best(wheels: list[_Wheel], wanted: SpecifierSet) -> _Wheel | None:
    suitable = [wheel for wheel in wheels if wheel.suits_python()]
    fitting = [each for each in suitable if wanted.contains(each.version, True)]
    if not wanted.prereleases:
        # A pre-release is taken only if it is asked for, or if nothing else fits.
        fitting = [
            each for each in fitting if not each.version.is_prerelease
        ] or fitting
    is_pinned = any(
        each.operator in ("==", "===") and not each.version.endswith(".*")
        for each in wanted
    )
    allowed = [each for each in fitting if is_pinned or each.yanked is None]
    return max(allowed, key=lambda wheel: wheel.rank, default=None)


def choose(
    text: str, index: str | None, page: dict[str, str] | None, wanted: str | None = None
) -> dict[str, object]:
    requirement = Requirement(text)
    if page is None:
        root = (index or PYPI_URL).rstrip("/")
        pattern = (
            index if index and _PLACEHOLDER in index else f"{root}/{_PLACEHOLDER}/"
        )
        url = pattern.replace(_PLACEHOLDER, requirement.name)
        return {"kind": "fetch", "url": url, "accept": _ACCEPT}
    try:
        wheels = list(_wheels(requirement.name, page, wanted))
    except Exception as error:
        return {"kind": "unreadable", "reason": f"{type(error).__name__}: {error}"}
    wheel = _best(wheels, requirement.specifier)
    if wheel is None:
        # A version with any wheel that could be taken has no objection.
        ordered = sorted(wheels, key=lambda each: each.objection() is None)
        objections = {str(each.version): each.objection() for each in ordered}
        offers = [{"version": key, "objection": why} for key, why in objections.items()]
        return {"kind": "none", "offers": offers}
    return {
        "kind": "wheel",
        "fileName": wheel.file_name,
        "url": wheel.url,
        "sha256": wheel.sha256,
        "yanked": wheel.yanked,
    }
