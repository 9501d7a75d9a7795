"""The record of forecasts: its rivals, its scores, and that no forecast sees its future."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter
from scipy.stats import norm, ttest_1samp
from statsmodels.tsa.ar_model import AutoReg

import reflexive_dsge as rd
from reflexive_dsge.forecasting.backtest.rivals import rival_forecast
from reflexive_dsge.forecasting.backtest.scores import diebold_mariano, judge

GROWTH = 0.02 + lfilter([0.015], [1, -0.4], np.random.default_rng(2).standard_normal(40))
LOGS = GROWTH.cumsum()
LEVELS = pd.Series(100 * np.exp(LOGS), pd.period_range("1970", periods=40, freq="Y"), name="c")
ALL = np.ones(40, bool)
QUICK = {"params": rd.Parameters(households=10), "seed": 1, "progress": False, "workers": 1}
QUICK |= {"first_origin": 2003, "horizons": [1, 3], "posterior": False}


def test_the_rivals_forecast_as_statsmodels_does():
    mean, deviation = rival_forecast("ar2", LOGS, ALL, 6)
    theirs = AutoReg(LOGS, 2, trend="ct").fit().get_prediction(40, 45)
    np.testing.assert_allclose(mean, theirs.predicted_mean - LOGS[-1])
    np.testing.assert_allclose(deviation, theirs.se_mean * np.sqrt(38 / 34))

    mean, deviation = rival_forecast("growth_ar1", LOGS, ALL, 6)
    theirs = AutoReg(GROWTH[1:], 1).fit()
    np.testing.assert_allclose(mean, theirs.forecast(6).cumsum())
    lasting = np.cumsum(theirs.params[1] ** np.arange(6))
    np.testing.assert_allclose(deviation**2, theirs.sigma2 * 38 / 36 * np.cumsum(lasting**2))

    mean, deviation = rival_forecast("random_walk", LOGS, ALL, 4)
    assert (mean[3], deviation[3]) == pytest.approx(
        (4 * GROWTH[2:].mean(), 2 * GROWTH[2:].std(ddof=1))
    )


@pytest.mark.parametrize("rival", ["ar2", "growth_ar1", "random_walk"])
def test_an_excluded_period_does_not_move_a_rival(rival):
    included = np.arange(40) != 15
    spoilt = rival_forecast(rival, np.where(included, LOGS, -5), included, 3)
    np.testing.assert_allclose(spoilt, rival_forecast(rival, LOGS, included, 3))


def test_the_crps_of_a_normal_forecast_has_its_closed_form():
    outcomes, z = 1 + 2 * norm.ppf((np.arange(4000) + 0.5) / 4000), 0.7
    expected = 2 * (z * (2 * norm.cdf(z) - 1) + 2 * norm.pdf(z) - np.pi**-0.5)
    assert judge(outcomes[::-1], 1 + 2 * z)["crps"] == pytest.approx(expected, rel=1e-4)


def test_diebold_mariano_is_a_t_test_one_step_ahead_and_allows_for_overlap():
    rng = np.random.default_rng(1)
    gaps = rng.normal(0.3, 1, 25)
    assert diebold_mariano(gaps, 1) == pytest.approx(tuple(ttest_1samp(gaps, 0)))
    overlapping = lfilter(np.ones(5), [1], rng.standard_normal((1000, 105)))[:, 5:]
    blind, aware = (np.mean([diebold_mariano(g, k)[1] < 0.05 for g in overlapping]) for k in (1, 5))
    assert blind > 0.3 and 0.03 < aware < 0.09
    assert np.isnan(diebold_mariano(gaps[:10], 5)).all()


@pytest.fixture(scope="module")
def record():
    return rd.backtest(LEVELS, **QUICK)


def test_no_forecast_sees_its_future(record):
    altered = rd.backtest(LEVELS * np.where(np.arange(40) > 35, 0.9, 1), **QUICK).forecasts
    blind, forecast = record.forecasts["origin"] <= "2005", ["mean", "q05", "q95"]
    assert altered[blind][forecast].equals(record.forecasts[blind][forecast])
    assert (altered["mean"] != record.forecasts["mean"])[~blind].all()


def test_the_scores_are_those_of_the_forecasts(record):
    forecasts = record.forecasts.query("forecaster == 'model' and horizon == 3")
    assert forecasts["date"].tolist() == ["2006", "2007", "2008", "2009"]
    np.testing.assert_allclose(forecasts["actual"], LOGS[36:] - LOGS[33:37])
    row = record.scores.set_index(["horizon", "forecaster"]).loc[3, "model"]
    errors = forecasts["mean"] - forecasts["actual"]
    assert row["rmse"] == pytest.approx(np.sqrt(np.mean(errors**2)))
    assert "too few origins" in record.verdicts()["3 periods ahead"]


def test_with_no_feedback_the_habit_household_forecasts_as_the_ar1_in_growth():
    record = rd.backtest(LEVELS, household_class="habit", fixed={"drop": 0}, **QUICK)
    model, rival = (record.forecasts.query("forecaster == @n") for n in ("model", "growth_ar1"))
    width = (rival["q95"] - rival["q05"]).to_numpy()
    for name, share in ("mean", 0.03), ("q05", 0.07), ("q95", 0.07):
        assert (np.abs(model[name].to_numpy() - rival[name].to_numpy()) < share * width).all()


def test_excluded_dates_are_neither_origins_nor_targets():
    forecasts = rd.backtest(LEVELS, exclude=2005, **QUICK | {"horizons": 1}).forecasts
    assert sorted(set(forecasts["origin"])) == ["2003", "2007", "2008"]


@pytest.mark.parametrize(
    ("asked", "said"),
    [
        ({"first_origin": 1975}, "Give 1989 or later"),
        ({"first_origin": 2030}, "no date of the series"),
        ({"horizons": [1, 6]}, "at a horizon of 6"),
        ({"horizons": []}, "empty"),
        ({"horizons": "1,5"}, "horizon"),
        ({"every": 0}, "every"),
    ],
)
def test_a_design_that_cannot_be_run_is_refused(asked, said):
    with pytest.raises(rd.InputError, match=said):
        rd.backtest(LEVELS, **QUICK | asked)


@pytest.mark.slow
def test_the_command_stores_on_two_workers_what_python_finds_on_one(record, rdsge):
    LEVELS.rename_axis("year").to_csv("c.csv")
    flags = "--households", 10, "--seed", 1, "--no-posterior", "--workers", 2, "--out", "a"
    done = rdsge("estimate", "c.csv", "--backtest", 2003, "--horizons", "1,3", *flags, "--json")
    assert json.loads(done.stdout)["origins"] == 6
    stored = rd.load_backtest("a")
    pd.testing.assert_frame_equal(stored.forecasts, record.forecasts, rtol=1e-4)
    assert Path("a/backtest.png").read_bytes().startswith(b"\x89PNG")
    stored.scores[::-1].to_csv("a/backtest_scores.csv", index=False)
    with pytest.raises(rd.InputError, match="cut, sorted"):
        rd.load_backtest("a")
