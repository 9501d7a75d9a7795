"""Downloading the World Bank's PIP table into the cache."""

import contextlib
import re
import time
from collections.abc import Callable
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from pathlib import Path
from typing import Any

import httpx

from reflexive_dsge.files.decoding import MAX_BYTES
from reflexive_dsge.files.understood import LOG
from reflexive_dsge.store.output import atomic, claim_folder, write_file
from reflexive_dsge.surveys import cache, replies
from reflexive_dsge.surveys.reading import read_any_surveys
from reflexive_dsge.surveys.request import Request
from reflexive_dsge.utils.errors import InputError
from reflexive_dsge.utils.validation import real_number, whole_number
from reflexive_dsge.utils.version import VERSION

FIRST_PAUSE = 1.0
LONGEST_PAUSE = 300.0

_TEMPORARY_STATUSES = {408, 429, 500, 502, 503, 504}
_REMEDY = "Try again later, or save the table from a browser and name that file."


class _TemporaryFailure(Exception):
    """A failure that may not come again, and the seconds that the server asks us to wait."""

    def __init__(self, cause: str, pause: float | None = None, said: str = "") -> None:
        super().__init__(cause)
        self.pause, self.said = pause, said


def fetch_surveys(
    url: str = cache.PIP_URL,
    *,
    timeout: float = 120.0,
    retries: int = 4,
    tell: Callable[[str], None] = lambda _: None,
) -> dict[str, Any]:
    """Save the table in the cache and return its record. A failure leaves the cache as it was.

    Each attempt gets `timeout` seconds. `tell` hears of each wait. Raises `ConnectionError` if
    the service gives no usable table.
    """
    address = _address(url)
    timeout = real_number("timeout", timeout, least=0.01, most=3600)
    retries = whole_number("retries", retries, most=20)
    target = cache.table_path()
    try:
        claim_folder(target.parent)
    except InputError as error:
        raise InputError(f"{error} Name it in RDSGE_CACHE_DIR.") from None
    shown = str(address.copy_with(userinfo=b""))
    with _client(timeout) as client, atomic(target) as draft:
        _download_with_retries(client, address, draft, timeout, retries, tell)
        record = {
            "url": shown,
            "fetched": datetime.now(UTC).isoformat(timespec="seconds"),
            "sha256": cache.checksum(draft),
            "bytes": draft.stat().st_size,
            **_contents(draft, shown),
            **replies.ask_versions(client, address),
            **cache.FORMAT.stamp(),
        }
    write_file(cache.record_path(), record)
    return record


def download(url: str, file: Path, *, timeout: float = 20.0, retries: int = 2) -> None:
    """Save a small table in `file`, with the errors of `fetch_surveys`. Each retry is logged.

    A server may ask for a pause before the next attempt, but for none longer than `timeout`.
    """
    with _client(timeout) as client:
        _download_with_retries(client, _address(url), file, timeout, retries, LOG.warning, timeout)


def _client(timeout: float) -> httpx.Client:
    # FRED is reported to leave a request unanswered if it does not know the first of these.
    headers = {"User-Agent": f"python-httpx/{httpx.__version__} reflexive-dsge/{VERSION}"}
    return httpx.Client(timeout=timeout, follow_redirects=True, headers=headers)


def _address(url: str) -> httpx.URL:
    with contextlib.suppress(httpx.InvalidURL, TypeError, UnicodeError):
        address = httpx.URL(url)
        if address.scheme in ("http", "https") and address.host and (address.port or 0) < 2**16:
            return address
    raise InputError(f"url = {url!r} is not a web address. Give one that starts with https://.")


def _download_with_retries(
    client: httpx.Client,
    address: httpx.URL,
    draft: Path,
    timeout: float,
    retries: int,
    tell: Callable[[str], None],
    longest_pause: float = LONGEST_PAUSE,
) -> None:
    for attempt in range(retries + 1):
        try:
            return _download(client, address, draft, timeout)
        except _TemporaryFailure as failure:
            cause, pause, said = f"{address.host} {failure}", failure.pause, failure.said
        if pause is None:
            pause = min(FIRST_PAUSE * 2**attempt, 60)
        elif pause > longest_pause:
            raise ConnectionError(f"{cause}, and asks for a wait of {pause:.0f} s.{said} {_REMEDY}")
        if attempt < retries:
            tell(f"{cause}.{said} Trying again in {pause:.3g} s.")
            time.sleep(pause)
    raise ConnectionError(f"{cause}; gave up after {retries + 1} attempt(s).{said} {_REMEDY}")


def _download(client: httpx.Client, address: httpx.URL, draft: Path, timeout: float) -> None:
    # httpx limits each read alone, so a server that trickles needs a deadline of ours.
    deadline = time.monotonic() + timeout
    try:
        with client.stream("GET", address) as response, draft.open("wb") as file:
            if response.status_code != httpx.codes.OK:
                raise _refusal(response)
            for chunk in response.iter_bytes():
                file.write(chunk)
                if time.monotonic() > deadline:
                    raise httpx.ReadTimeout("")
                if file.tell() > MAX_BYTES:
                    limit = f"the limit of {MAX_BYTES // 2**20} MB"
                    raise ConnectionError(f"{address.host} sent more than {limit}. Check the URL.")
    except httpx.TimeoutException:
        raise _TemporaryFailure(f"did not send the table within {timeout:g} s") from None
    except httpx.ConnectError as error:
        raise _TemporaryFailure(f"cannot be reached ({error})") from None
    except httpx.RequestError as error:
        raise _TemporaryFailure(f"broke off ({error})") from None


def _refusal(response: httpx.Response) -> Exception:
    cause = f"answered {response.status_code} {httpx.codes.get_reason_phrase(response.status_code)}"
    said = replies.quote(body := replies.beginning(response))
    if response.status_code in _TEMPORARY_STATUSES:
        return _TemporaryFailure(cause, _pause_asked(response, body.decode(errors="replace")), said)
    return ConnectionError(f"{response.url.host} {cause}.{said} Check the URL. {_REMEDY}")


def _pause_asked(response: httpx.Response, body: str) -> float | None:
    """PIP gives the seconds to wait in a message; other servers use Retry-After."""
    pauses: list[float] = []
    if response.status_code == httpx.codes.TOO_MANY_REQUESTS:
        pauses += map(float, re.findall(r"(?i)(?:again in|wait|after) (\d+\.?\d*) ?s", body))
    header = response.headers.get("Retry-After", "")
    with contextlib.suppress(ValueError, TypeError, OverflowError):
        if header.isdigit():
            pauses.append(float(header))
        else:
            pauses.append((parsedate_to_datetime(header) - datetime.now(UTC)).total_seconds())
    return max(0.0, *pauses) if pauses else None


def _contents(draft: Path, url: str) -> dict[str, int]:
    """Count the download's surveys. This also keeps an error page from replacing a good table."""
    try:
        table = read_any_surveys(draft, Request.of(None, None, "national")).table
        if table.empty:
            raise InputError("it has no national survey with deciles or a Gini")
    except InputError as error:
        cause = str(error).replace(str(draft), "the reply").split(". ")[0]
        with draft.open("rb") as file:
            body = file.read(replies.MOST_BYTES).lstrip()
        said = replies.quote(body) if body.startswith((b"{", b"[", b"<")) else ""
        raise ConnectionError(f"{url} sent no usable surveys: {cause}.{said} {_REMEDY}") from None
    return {
        "surveys": len(table),
        "countries": table["country"].nunique(),
        "first_year": int(table["year"].min()),
        "last_year": int(table["year"].max()),
    }
