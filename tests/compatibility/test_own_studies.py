"""Stored studies with their user's own code resume."""

import runpy
import shutil
import sys
from pathlib import Path

import pandas as pd
import pytest

import reflexive_dsge as rd

STUDIES = Path(__file__).with_name("studies")


@pytest.mark.skipif(sys.version_info[:2] != (3, 11), reason="digests are of Python 3.11's bytecode")
def test_a_study_of_the_release_resumes_and_is_then_guarded_in_full(tmp_path):
    folder = shutil.copytree(STUDIES / "own-code", tmp_path / "stored")
    study = runpy.run_path(str(STUDIES / "own_code.py"), run_name="mine")["study"]
    with pytest.warns(UserWarning, match="did not record all that your measure scaled reads"):
        outcome = rd.run_study(study(3), folder, workers=1, progress=False)
    assert (outcome.resumed, outcome.ran) == (4, 2)
    fresh = rd.sweep(study(3), workers=1, progress=False)
    pd.testing.assert_frame_equal(outcome.table()[list(fresh)], fresh, rtol=1e-9)
    with pytest.raises(rd.InputError, match="it has measure scaled"):
        rd.run_study(study(4, factor=3), folder)


def test_a_study_of_households_resumes(tmp_path):
    folder = shutil.copytree(STUDIES / "households", tmp_path / "stored")
    study = runpy.run_path(str(STUDIES / "households.py"), run_name="__mine__")["study"](2)
    outcome = rd.run_study(study, folder, workers=1, progress=False)
    assert (outcome.resumed, outcome.ran) == (4, 4)
    fresh = rd.sweep(study, workers=1, progress=False)
    pd.testing.assert_frame_equal(outcome.table()[list(fresh)], fresh, rtol=1e-9)
