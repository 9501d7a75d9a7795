"""What the PIP service says besides the table: its release, and the text of its errors."""

import contextlib
import json
import re
from collections.abc import Iterator

import httpx

from reflexive_dsge.surveys.cache import VERSIONS

MOST_BYTES = 2**16
_LONGEST_TEXT = 300
_TEXT_KEYS = {"error", "message", "msg", "details", "detail"}


def beginning(response: httpx.Response) -> bytes:
    """The first bytes of a streamed reply, which are enough to hold any error message."""
    with contextlib.suppress(httpx.HTTPError):
        return next(response.iter_bytes(MOST_BYTES), b"")
    return b""


def quote(body: bytes) -> str:
    """A sentence with what a reply says in JSON, plain text or a page; "" if it says nothing."""
    text = body.decode(errors="replace")
    try:
        text = " ".join(_texts(json.loads(text), True))
    except (ValueError, RecursionError):
        text = re.sub(r"(?is)<(script|style)\b.*?(</\1>|$)|<[^<>]*>", " ", text)
    text = " ".join("".join(c if c.isprintable() else " " for c in text).split())
    if len(text) > _LONGEST_TEXT:
        text = f"{text[:_LONGEST_TEXT]}…"
    return f' It says: "{text}"' if re.search(r"\w", text) else ""


def _texts(content: object, is_text: bool) -> Iterator[str]:
    """PIP wraps each text in a list, and puts long lists of valid values beside them."""
    if isinstance(content, str) and is_text:
        yield content
    elif isinstance(content, list):
        for each in content:
            yield from _texts(each, is_text)
    elif isinstance(content, dict):
        for key, each in content.items():
            yield from _texts(each, key in _TEXT_KEYS)


def ask_versions(client: httpx.Client, table: httpx.URL) -> dict[str, str]:
    """The release and PPP version of a PIP table, which has neither in its rows.

    The service names them beside the table, at `version`. Older ones only list all `versions`, and
    serve the newest by default. A table is of use without them, so any failure gives nothing.
    """
    if not re.search(r"/v\d+/pip$", table.path):
        return {}
    pinned = {key: table.params[key] for key in (*VERSIONS, "identity") if key in table.params}
    wanted = pinned if "version" in pinned else {"identity": "PROD"} | pinned
    for endpoint in "version", "versions":
        path = table.path.removesuffix("pip") + endpoint
        address = table.copy_with(path=path, params=pinned | {"format": "json"})
        with (
            contextlib.suppress(httpx.HTTPError, ValueError, TypeError, AttributeError),
            client.stream("GET", address) as response,
        ):
            listed = json.loads(beginning(response.raise_for_status()))
            found = [
                {
                    key: str(row[key])
                    for key in VERSIONS
                    if re.fullmatch(r"\w{1,60}", str(row.get(key, "")))
                }
                for row in (listed if isinstance(listed, list) else [listed])
                if all(str(row.get(key, value)) == value for key, value in wanted.items())
            ]
            if any(found):
                return max(found, key=lambda each: [each.get(key, "") for key in VERSIONS])
    return {}
