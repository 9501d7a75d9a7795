"""A fit that the first release was making when it was killed, after the first of three runs.

Its data are invented. They are growth rates, which that release added up from the file's first row:

    rdsge estimate growth.csv --unit percent --first 2002Q1 --households 20 --seed 1
        --free drop,volatility --runs 3 --live-points 25 --out fit
"""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

import reflexive_dsge as rd

PROBLEM, FIRST_RUN = Path("fit/problem.json"), Path("fit/sampler/run-1-of-25-points.npz")


@pytest.fixture(autouse=True)
def stored(tmp_path, monkeypatch):
    shutil.copytree(Path(__file__).parent / "stored/6a58c7b/fit-killed", tmp_path / "copy")
    monkeypatch.chdir(tmp_path / "copy")


def resume(**options):
    asked = {"unit": "percent", "first": "2002Q1", "free": ["drop", "volatility"], "out": "fit"}
    effort = {"runs": 3, "live_points": 25, "workers": 1, "progress": False}
    return rd.estimate("growth.csv", rd.Parameters(households=20), **asked | effort | options)


@pytest.mark.filterwarnings("ignore:This fit measures", "ignore:The sampler's runs")
def test_it_resumes_from_its_run_and_ends_where_that_release_did():
    with pytest.raises(rd.InputError, match="unfinished"):
        rd.load_fit("fit")
    before = FIRST_RUN.read_bytes()
    summary = resume().summary
    assert FIRST_RUN.read_bytes() == before
    # These two are from the same command, which that release was left to finish.
    by_run = summary["sampler"]["log_evidence_by_run"]
    assert by_run == pytest.approx([96.521978, 96.851883, 95.782785], abs=1e-5)
    assert summary["log_likelihood"] == pytest.approx(99.243656, abs=1e-3)
    assert len(rd.load_fit("fit").draws) == summary["draws"] > 0


def test_other_growth_is_another_fit():
    table = pd.read_csv("growth.csv")
    table.loc[20, "growth"] += 0.1
    table.to_csv("growth.csv", index=False)
    with pytest.raises(rd.InputError, match="differs in its log consumption"):
        resume()


def test_against_a_known_normal_level_another_base_is_another_fit():
    PROBLEM.write_bytes(json.dumps(json.loads(PROBLEM.read_bytes()) | {"trend": 1.0}).encode())
    with pytest.raises(rd.InputError, match="differs in its log consumption"):
        resume(trend=1.0)
