"""Where the fetched survey table is kept."""

import hashlib
import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import platformdirs

from reflexive_dsge.store.formats import Format
from reflexive_dsge.utils.errors import InputError

FORMAT = Format("survey cache", 1)
PIP_URL = "https://api.worldbank.org/pip/v1/pip?country=all&year=all&format=csv"

VERSIONS = ("release_version", "ppp_version", "version")
"""What a record has of PIP's versions, if the service named them."""

_RECORDED = {"url", "fetched", "surveys", "countries", "first_year", "last_year"}


def table_path() -> Path:
    folder = os.environ.get("RDSGE_CACHE_DIR") or platformdirs.user_cache_dir("reflexive-dsge")
    return Path(folder).expanduser() / "worldbank-pip.csv"


def cached_table() -> Path:
    if not (path := table_path()).is_file():
        raise InputError(
            "No survey file is named and none has been fetched. Run `rdsge data fetch`, or name "
            "a file."
        )
    return path


def describe_versions(record: Mapping[str, Any]) -> str:
    """For example "release 20240627, PPP version 2017"; "" if neither is known."""
    words = {"release_version": "release", "ppp_version": "PPP version"}
    return ", ".join(f"{word} {record[key]}" for key, word in words.items() if key in record)


def record_path() -> Path:
    return table_path().with_suffix(".json")


def checksum(path: Path) -> str:
    with path.open("rb") as content:
        return hashlib.file_digest(content, "sha256").hexdigest()


def fetch_record() -> dict[str, Any] | None:
    """When and where the table was fetched; None if that is lost or describes another table."""
    try:
        record = json.loads((path := record_path()).read_bytes())
        matches = record["sha256"] == checksum(table_path())
    except (OSError, ValueError, LookupError, TypeError):
        return None
    current = FORMAT.upgrade(record | {"format_version": record.get("format_version")}, path)
    return current if matches and current.keys() >= _RECORDED else None
