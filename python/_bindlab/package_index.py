"""Has micropip choose a wheel. The host does the fetching, between two calls."""

from typing import Any

from micropip import package_index, transaction
from micropip._vendored.packaging.src.packaging.requirements import Requirement


class _PageWanted(BaseException):
    """micropip would take an ``Exception`` for an index that lacks the package."""


def _query(name: str, index: str | None, page: dict[str, str] | None) -> Any:
    class Host:
        @staticmethod
        async def fetch_string_and_headers(
            url: str, options: dict[str, Any]
        ) -> tuple[str, dict[str, str]]:
            if page is None:
                raise _PageWanted(url, options["headers"]["accept"])
            return page["text"], {"content-type": page["type"]}

    urls = [index.rstrip("/")] if index else package_index.DEFAULT_INDEX_URLS
    host: Any = Host
    # Nothing here waits, so one step takes the coroutine to its end.
    try:
        package_index.query_package(name, urls, compat_layer=host).send(None)
    except StopIteration as end:
        return end.value


def choose(
    text: str, index: str | None, page: dict[str, str] | None
) -> dict[str, object]:
    requirement = Requirement(text)
    try:
        project = _query(requirement.name, index, page)
        try:
            wheel = transaction.find_wheel(project, requirement)
        except ValueError:
            # Each release's wheels are a generator, which the search has used up.
            releases = _query(requirement.name, index, page).releases
            versions = [str(key) for key, wheels in releases.items() if any(wheels)]
            return {"kind": "none", "versions": versions}
    except _PageWanted as wanted:
        return {"kind": "fetch", "url": wanted.args[0], "accept": wanted.args[1]}
    except Exception as error:
        cause = error.__cause__ or error
        return {"kind": "unreadable", "reason": f"{type(cause).__name__}: {cause}"}
    return {
        "kind": "wheel",
        "fileName": wheel.filename,
        "url": wheel.url,
        "sha256": wheel.sha256,
    }
