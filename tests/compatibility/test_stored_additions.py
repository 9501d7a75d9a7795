"""A fit's stored what-ifs, and the record of a reproduction with another household, are read."""

import shutil
from pathlib import Path

import reflexive_dsge as rd
from reflexive_dsge.estimation.folder import REPORT_FOLDER
from reflexive_dsge.estimation.stored_what_ifs import number_what_ifs

STORED = Path(__file__).with_name("stored")


def test_stored_what_ifs_are_read_back(tmp_path):
    """They are those of the fit in `format-1`."""
    with REPORT_FOLDER.open(shutil.copytree(STORED / "what-ifs", tmp_path / "fit")) as folder:
        (number, what_if), *others = number_what_ifs([], folder).items()
    assert (number, what_if.description, others) == (1, "drop = 0", [])
    assert list(what_if.paths["date"]) == list(rd.load_fit(STORED / "format-1" / "fit").data.dates)
    assert "Volatility of growth" in repr(what_if)


def test_a_reproduction_knows_its_household(rdsge):
    shutil.copytree(STORED / "households" / "reproduction", "paper")
    refused = rdsge("reproduce", "map", "--quick", "--households", 40, "--out", "paper")
    assert (refused.returncode, "with household {'name': 'memory'" in refused.stderr) == (2, True)
