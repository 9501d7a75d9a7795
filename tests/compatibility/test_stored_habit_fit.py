"""A fit of format 2, to invented data: habit, hours, a survey with gaps and an excluded year."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

import reflexive_dsge as rd
from reflexive_dsge.estimation.inference import nested


@pytest.fixture(autouse=True)
def stored(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(Path(__file__).parent / "stored/habit-fit", tmp_path / "own"))


@pytest.mark.filterwarnings("error")
def test_it_opens_and_tells_the_same_history():
    fit = rd.load_fit("fit")
    assert (fit.kind.name, fit.data.excluded, len(fit.draws)) == ("habit", ("2009",), 1000)
    for name in "indicators", "recessions":
        old = pd.read_csv(f"fit/{name}.csv", dtype={"date": str, "peak": str, "trough": str})
        pd.testing.assert_frame_equal(getattr(fit, name)[list(old)], old, check_dtype=False)
    settings = rd.read_scenario("fit/settings.toml").settings
    assert dict(fit.params) == pytest.approx(dict(settings.params))
    assert settings.kind.settings == pytest.approx(fit.kind.settings)


def test_it_resumes_from_its_run_and_refuses_another_problem(monkeypatch):
    old = rd.load_fit("fit")
    monkeypatch.delattr(nested, "NestedSampler")
    Path("fit/summary.json").unlink()
    options = {
        "household_class": "habit",
        "column": "consumption",
        "labour": "hours per head",
        "confidence": "mood",
        "free": ["drop", "adaptation"],
        "fixed": old.problem.unknowns.fixed,
        "runs": 1,
        "live_points": 25,
        "out": "fit",
    }
    with pytest.raises(rd.InputError, match="differs in its excluded"):
        rd.estimate("history.csv", rd.Parameters(households=10), **options)
    new = rd.estimate("history.csv", rd.Parameters(households=10), exclude="2009", **options)
    pd.testing.assert_frame_equal(new.draws, old.draws)
    assert new.summary["log_likelihood"] == pytest.approx(old.summary["log_likelihood"])
