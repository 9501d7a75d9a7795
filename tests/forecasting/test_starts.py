from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

import reflexive_dsge as rd
from reflexive_dsge.core.columns import CONSUMPTION, CRISIS_FRACTION, SHOCK
from reflexive_dsge.estimation.inference.unknowns import choose_unknowns

PARAMS = rd.Parameters(households=30, sigma=0.8)
QUICK = {"horizon": 3, "seed": 2, "futures": 50, "method": "counting"}


def test_a_run_its_folder_and_a_mesa_model_have_the_same_futures(tmp_path):
    run, model = rd.simulate(PARAMS, 5, 1), rd.ReflexiveEconomy(PARAMS, seed=1)
    for _ in range(5):
        model.step()
    folder, expected = rd.save_run(run, tmp_path), rd.forecast(run, **QUICK).fan
    for start in model, folder, str(folder), rd.load_run(folder):
        assert rd.forecast(start, **QUICK).fan.equals(expected)
    assert rd.inflation(folder).equals(rd.inflation(run))
    np.testing.assert_allclose(rd.inflation(model), rd.inflation(run)[5:])


@pytest.fixture(scope="module")
def folder(root):
    return root / "tests/compatibility/stored/format-1/fit"


@pytest.fixture(scope="module")
def fit(folder):
    return rd.load_fit(folder)


def test_a_fit_is_forecast_across_its_posterior_in_the_datas_units(fit, folder):
    ahead = rd.forecast(folder, 2, seed=1, futures=4000, method="counting")
    fan = ahead.fan[ahead.fan["series"] == "consumption"]
    assert (fan["date"].tolist(), ahead.summary["draws"]) == (["2005Q4", "2006Q1", "2006Q2"], 200)
    assert fan.loc[0, ["q05", "q95"]].tolist() == pytest.approx(
        [np.exp(fit.data.consumption[-1])] * 2
    )

    # One step ahead, each draw's consumption is lognormal.
    shares = []
    for draw in range(200):
        economy = fit.economy(draw)
        params, step = economy.params, economy.time + 1
        calm = rd.simulate(start=economy, shocks=[params.eta * economy.last_row[SHOCK]])
        centre = fit.in_data_units(calm.rows[-1, CONSUMPTION], step, draw)
        gaps = np.log(fan.loc[1, ["q05", "median", "q95"]].to_numpy(float) / centre)
        shares.append(norm.cdf(gaps / (params.sigma * np.sqrt(1 - params.eta**2))))
    assert np.mean(shares, axis=0) == pytest.approx([0.05, 0.5, 0.95], abs=0.02)


def test_a_forecast_says_when_the_fit_leaves_todays_crisis_open(fit):
    problem = replace(fit.problem, unknowns=choose_unknowns("onset"))
    unsure = replace(fit, problem=problem, draws=pd.DataFrame({"onset": np.linspace(-0.3, 0.3)}))
    ahead = rd.forecast(unsure, 1, seed=1, futures=100, method="counting")
    now = [unsure.replay(draw).rows[-1, CRISIS_FRACTION] for draw in range(50)]
    said = "{:.0%} to {:.0%} in 90% of its draws".format(*np.quantile(now, [0.05, 0.95]))
    assert said in repr(ahead) and said in ahead._repr_html_()
    assert "its draws" not in repr(rd.forecast(fit.economy(), 1, futures=10, method="counting"))


def test_a_fits_history_has_rates_that_end_where_its_future_begins(fit):
    rates = rd.inflation(fit, futures=4)
    assert rates["date"].tolist() == list(fit.data.dates)
    now = rd.inflation(fit.economy(), futures=4)
    np.testing.assert_allclose(rates.tail(1)[list(now)], now, atol=1e-9)
