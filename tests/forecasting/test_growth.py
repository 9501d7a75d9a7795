"""A fit's forecast: growth and recessions, further periods, dated policies, and what is shown."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.stats import multivariate_normal, norm

import reflexive_dsge as rd
from reflexive_dsge.forecasting.starts import FitAt

QUICK = {"horizon": 6, "seed": 1, "futures": 200, "method": "counting"}
QUARTERS = pd.period_range("2000Q1", periods=48, freq="Q")
NOISE = np.random.default_rng(1).normal(0, 0.01, 48)
LEVELS = pd.Series(100 * np.exp(0.002 * np.arange(48) + NOISE), QUARTERS, name="consumption")
IDLE = {"onset": -0.05, "width": 0.05, "beta1": 1, "beta2": 1}


def fitted(fixed):
    small = rd.Parameters(households=20)
    with pytest.warns(UserWarning, match="linear trend"):
        return rd.estimate(LEVELS[:44], small, 1, fixed=fixed, posterior=False, progress=False)


@pytest.fixture(scope="module")
def fit():
    """To 2010Q4. Log consumption is its trend plus independent normal noise."""
    return fitted(IDLE | {"drop": 0, "eta": 0})


def level_now(ahead):
    return ahead.fan["median"][0]


def test_growth_and_the_chance_of_a_recession_have_their_closed_forms(fit):
    ahead = rd.forecast(fit, 5, 1, futures=20_000, method="counting")
    noise, logs = fit.summary["best"]["volatility"], np.log(LEVELS[:44].to_numpy())
    calm = rd.simulate(start=fit, shocks=np.zeros(5)).series["consumption"][-5:]
    centre = np.log(fit.in_data_units(calm, np.arange(45, 50)))

    # The first four quarters are compared with known ones, and the fifth with the first.
    gaps = np.append(centre[:4] - logs[-4:], centre[4] - centre[0])
    covariance = np.diag([1.0, 1, 1, 1, 2])
    covariance[0, 4] = covariance[4, 0] = -1
    none = multivariate_normal(cov=covariance, seed=1).cdf(gaps / noise)
    summary = ahead.summary
    assert summary["recession_probability"] == pytest.approx(1 - none, abs=0.012)
    first = norm.cdf(-gaps[0] / noise)
    assert summary["recession_probability_by_step"][0] == pytest.approx(first, abs=0.012)

    change = centre[4] - logs[-1] + noise * norm.ppf([0.05, 0.5])
    assert summary["worst_twentieth"]["change"] == pytest.approx(np.expm1(change[0]), abs=1e-3)
    assert summary["growth"]["median"] == pytest.approx(np.expm1(change[1] * 4 / 5), abs=4e-4)
    assert summary["worst_twentieth"]["fall"] < summary["worst_twentieth"]["change"]
    assert ahead.growth["median"][0] == pytest.approx(LEVELS.iloc[43] / LEVELS.iloc[39] - 1)
    assert ahead.past.iloc[-1][["date", "consumption"]].tolist() == [
        "2010Q4",
        pytest.approx(LEVELS.iloc[43]),
    ]


def test_only_what_the_data_informed_is_shown_unless_asked_for(fit):
    ahead = rd.forecast(fit, **QUICK | {"method": "auto"})
    assert list(ahead.facts())[:3] == ["Growth", "A recession", "The worst twentieth"]
    assert "crisis" not in repr(ahead) and "ecile" not in repr(ahead)
    assert "leaves out doubt about the parameters" in repr(ahead)
    assert "The fitted trend is taken as known" in repr(ahead)
    assert "A global crisis (assumed)" in ahead.facts(classes=True)
    assert "crisis_probability" in ahead.summary and "consumption_d1" in set(ahead.fan["series"])
    assert "an assumption" in rd.impulse_responses(fit, 1, 1, futures=2).attrs["about"]
    assert len(rd.plot_forecast(ahead).axes) == 3
    titles = [axes.get_title("left") for axes in rd.plot_forecast(ahead, classes=True).axes]
    assert len(titles) == 25 and "Households in crisis (assumed)" in titles


def test_new_observations_mean_the_same_however_they_are_given(fit, tmp_path):
    expected = rd.forecast(fit, observed=LEVELS[44:].tolist(), **QUICK)
    assert (expected.fan["date"][0], level_now(expected)) == (
        "2011Q4",
        pytest.approx(LEVELS.iloc[-1]),
    )
    assert "2011Q1 to 2011Q4 are observed after the fit" in repr(expected)
    totals = pd.DataFrame({"total": 7 * LEVELS * np.arange(1, 49), "heads": np.arange(1, 49)})
    totals.rename_axis("date").to_csv(file := tmp_path / "rebased.csv")
    for news in (
        {"observed": LEVELS[44:]},
        {"observed": LEVELS[40:] / 50},
        {"observed": file, "reading": {"column": "total", "population": "heads"}},
        {"observed": 100 * LEVELS.pct_change()[44:], "reading": {"unit": "percent"}},
        {"observed": 100 * LEVELS.pct_change()[44:], "reading": {"unit": "%"}},
        {"observed": 100 * np.log(LEVELS).diff()[44:], "reading": {"unit": "log-percent"}},
        {"observed": 400 * np.log(LEVELS).diff()[44:], "reading": {"unit": "annualised-log"}},
        {"observed": (LEVELS / LEVELS.shift())[44:], "reading": {"unit": "ratio"}},
        {"assumed_growth": 100 * LEVELS.pct_change()[44:]},
        {"observed": LEVELS[44:46], "assumed_growth": 100 * LEVELS.pct_change()[46:]},
    ):
        pd.testing.assert_frame_equal(rd.forecast(fit, **news, **QUICK).fan, expected.fan)
    with pytest.warns(UserWarning, match="same series, and per head"):
        rd.forecast(fit, observed=LEVELS * 1.01 ** np.arange(48), **QUICK)


def test_an_assumed_fall_fades_at_the_fitted_rate_and_moves_no_trend():
    fit = fitted(IDLE | {"drop": 0, "eta": 0.5})
    same, lower = (rd.forecast(fit, assumed_growth=each, **QUICK) for each in (0, -10))
    gaps = np.log(lower.fan["median"] / same.fan["median"])[:4]
    np.testing.assert_allclose(gaps, np.log(0.9) * 0.5 ** np.arange(4))
    assert "2011Q1 is assumed, and not observed: growth of -10%" in repr(lower)


@pytest.mark.parametrize(
    ("news", "said"),
    [
        ({"observed": [1.5]}, "another unit"),
        ({"observed": []}, "no values"),
        ({"assumed_growth": []}, "no values"),
        ({"observed": LEVELS[45:]}, "goes on with 2011Q1"),
        ({"observed": LEVELS[:44]}, "Nothing is new"),
        ({"observed": [100], "reading": {"column": "a"}}, "describes a table"),
        ({"observed": LEVELS, "reading": {"colum": "a"}}, "Did you mean"),
        ({"assumed_growth": -100}, "from -90"),
    ],
)
def test_further_periods_that_do_not_fit_are_refused(fit, news, said):
    with pytest.raises(rd.InputError, match=said):
        rd.forecast(fit, **news, **QUICK)


def test_growth_as_a_fraction_is_doubted_and_a_run_takes_no_observations(fit):
    with pytest.warns(UserWarning, match="in percent"):
        rd.forecast(fit, assumed_growth=-0.02, **QUICK)
    with pytest.raises(rd.InputError, match="Start from one"):
        rd.forecast(rd.Parameters(), observed=[1.0])


def test_a_policy_takes_dates(fit, tmp_path):
    blow = rd.ForcedShock(size=-0.1, start=5, end=6, duration=2)
    expected = rd.forecast(fit, policy=blow, **QUICK).policy
    assert expected.summary["interventions"][0].endswith("(2012Q1 to 2012Q2)")
    file = Path(tmp_path, "dated.toml")
    file.write_text(
        "[[intervention]]\nkind='shock'\nsize=-0.1\nduration=2\nstart=2012-01-01\nend='2012Q2'"
    )
    for policy in file, replace(blow, start=2012, end=2012), replace(blow, start=2012, end=2900):
        assert rd.forecast(fit, policy=policy, **QUICK).policy.fan.equals(expected.fan)
    for year in 2008, 2020:
        with pytest.raises(rd.InputError, match="runs from 2011Q1 to 2012Q2"):
            rd.forecast(fit, policy=rd.ForcedShock(size=-0.1, start=year), **QUICK)


def test_a_forecast_can_start_within_the_history_and_after_an_intervention(fit):
    ahead = rd.forecast(FitAt(fit, 20), **QUICK)
    assert ahead.fan["date"][:2].tolist() == ["2004Q4", "2005Q1"]
    assert level_now(ahead) == pytest.approx(LEVELS.iloc[19])
    struck = rd.forecast(FitAt(fit, 20, [rd.ForcedShock(size=-0.1, start=20)]), **QUICK)
    assert level_now(struck) == pytest.approx(LEVELS.iloc[19] * np.exp(-0.1))
    assert struck.past["consumption"].iloc[-2] == pytest.approx(LEVELS.iloc[18])
