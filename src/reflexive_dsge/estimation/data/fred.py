"""A series from FRED, the database of the Federal Reserve Bank of St. Louis."""

import os
import re
import tempfile
from dataclasses import replace
from pathlib import Path

from reflexive_dsge.files.cells import Table
from reflexive_dsge.files.series.opening import open_table
from reflexive_dsge.files.understood import LOG
from reflexive_dsge.utils.errors import InputError

URL = "https://fred.stlouisfed.org/graph/fredgraph.csv"
US_CONSUMPTION = "A794RX0Q048SBEA"
"""Real personal consumption expenditures per head, by quarter."""
TIMEOUT = 20.0
"""Seconds for each of three attempts. A series is a few kilobytes, so a longer wait is a stall."""


def fred_table(series: str) -> Table:
    """`RDSGE_FRED_URL` names another address that answers as FRED does, such as a mirror."""
    from reflexive_dsge.surveys.fetch import download

    if not isinstance(series, str) or not re.fullmatch(r"\w{1,64}", series.strip(), re.ASCII):
        raise InputError(f"fred = {series!r} is no series of FRED. Give one like {US_CONSUMPTION}.")
    series = series.strip().upper()
    with tempfile.TemporaryDirectory() as scratch:
        file = Path(scratch, f"{series}.csv")
        LOG.info("Downloading %s from FRED.", series)
        download(f"{os.environ.get('RDSGE_FRED_URL', URL)}?id={series}", file, timeout=TIMEOUT)
        with file.open("rb") as reply:
            if not reply.readline(200).strip().upper().endswith(b"," + series.encode()):
                raise ConnectionError(
                    f"FRED sent no table of {series}. Check that name, or save the series from a "
                    "browser and name that file."
                )
        return replace(open_table(file), path=Path(f"FRED {series}"))
