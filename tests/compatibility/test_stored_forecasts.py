"""A stored forecast opens, and its files repeat it."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

import reflexive_dsge as rd

ALL_STORED = Path(__file__).with_name("stored")
STORED = ALL_STORED / "format-1" / "forecast"


def test_a_forecast_opens_and_repeats():
    old, scenario = rd.load_forecast(STORED), rd.read_scenario(STORED / "policy.toml")
    size = {name: old.summary[name] for name in ("horizon", "seed", "futures")}
    new = rd.forecast(old.params, policy=scenario, **size)
    assert repr(old).startswith("Forecast: 400 futures of 2 steps")
    for before, now in (old, new), (old.policy, new.policy):
        pd.testing.assert_frame_equal(now.fan[list(before.fan)], before.fan, rtol=1e-9)
        assert now.summary["crisis_probability"] == before.summary["crisis_probability"]
        assert now.route["shock"].tolist() == pytest.approx(
            before.route["shock"].tolist(), abs=0.05
        )
    pd.testing.assert_frame_equal(new.effects[list(old.effects)], old.effects, rtol=1e-6)


def test_a_newer_format_is_refused(tmp_path):
    file = shutil.copytree(STORED, tmp_path / "newer") / "forecast.json"
    file.write_bytes(file.read_bytes().replace(b'"format_version": 1', b'"format_version": 99'))
    with pytest.raises(rd.InputError, match="format version 99"):
        rd.load_forecast(file.parent)


def test_a_released_forecast_of_a_fit_opens_draws_and_repeats():
    old = rd.load_forecast(ALL_STORED / "6a58c7b" / "forecast-of-fit")
    assert old.growth is None and "A global crisis" in old.facts()
    assert len(rd.plot_forecast(old).axes) == 23
    new = rd.forecast(ALL_STORED / "format-1" / "fit", 2, 1, futures=100, method="counting")
    pd.testing.assert_frame_equal(new.fan, old.fan, rtol=1e-6)
    assert new.summary.keys() >= old.summary.keys()


def test_a_forecast_of_a_habit_fit_opens_and_repeats():
    folder = ALL_STORED / "forecasts" / "forecast-of-fit"
    old, policy = rd.load_forecast(folder), rd.read_scenario(folder / "policy.toml").interventions
    assert (old.summary["household"]["name"], old.states[0]) == ("habit", "usual")
    assert "a chance of 0.80" in old.facts()["A recession"]
    fit = ALL_STORED / "habit-fit" / "fit"
    new = rd.forecast(fit, 2, 1, futures=200, method="counting", assumed_growth=-1, policy=policy)
    for before, now in (old.past, new.past), (old.policy.growth, new.policy.growth):
        pd.testing.assert_frame_equal(now, before, rtol=1e-6)


def test_a_backtest_opens():
    record = rd.load_backtest(ALL_STORED / "forecasts" / "backtest")
    assert "4 origins from 2015 to 2018, the habit household" in repr(record)
    assert (len(record.scores), record.forecasts["origin"][0]) == (8, "2015")
