"""Where the fetched survey table is kept."""

import os
from pathlib import Path

import platformdirs

from reflexive_dsge.core.errors import InputError

PIP_URL = "https://api.worldbank.org/pip/v1/pip?country=all&year=all&format=csv"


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
