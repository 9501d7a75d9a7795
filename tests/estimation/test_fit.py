from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import reflexive_dsge as rd
from reflexive_dsge.core.columns import CONSUMPTION, SHOCK
from reflexive_dsge.estimation.findings.recessions import find_recessions

STEPS = np.arange(1, 61)


@pytest.fixture(scope="module")
def best(quick):
    return quick(["drop"], posterior=False)


@pytest.mark.parametrize("draw", [None, 7])
def test_the_model_reproduces_the_data_with_the_likelihood_that_it_reports(draw):
    fit = rd.estimate(None, rd.Parameters(households=20), 1, last=1973, free=["level", "drop"],
                      runs=1, live_points=25)  # fmt: skip
    replay = fit.replay(draw)
    found = fit.in_data_units(replay.rows[:, CONSUMPTION], STEPS, draw)
    np.testing.assert_allclose(np.log(found), fit.data.consumption, atol=1e-12)
    shocks, params = replay.rows[:, SHOCK], replay.params
    law = stats.norm(params.eta * shocks[1:-1], params.sigma * np.sqrt(1 - params.eta**2))
    reported = fit.summary if draw is None else fit.draws.iloc[draw]
    assert law.logpdf(shocks[2:]).sum() == pytest.approx(reported["log_likelihood"], abs=1e-7)


def test_a_run_goes_on_from_the_last_period(fit):
    economy, last = fit.economy(3, seed=5), fit.replay(3).rows[-1]
    assert economy.time == 60
    np.testing.assert_array_equal(economy.last_row, last)
    calm = rd.simulate(rd.Parameters(sigma=0), steps=2, start=economy)
    expected = last[SHOCK] * economy.params.eta ** np.array([1, 2])
    np.testing.assert_allclose(calm.series["shock"][-2:], expected)
    assert rd.simulate(steps=5, start=fit).params == fit.params


def test_a_recession_is_the_sum_of_its_parts(fit):
    table = fit.recessions
    assert len(table)
    np.testing.assert_allclose(table[["trend", "shock", "confidence"]].sum(axis=1), table["change"])
    assert len(fit.deciles) == 10 * len(table)
    peak, trough = (fit.data.step(table[end][0]) - 1 for end in ("peak", "trough"))
    fall = {name: logs[trough] - logs[peak] for name, logs in fit.data.groups.items()}
    assert fit.deciles["observed"][[0, 4, 5, 9]].tolist() == list(fall.values())
    assert (fit.deciles["lower"] < fit.deciles["upper"]).all()


def test_with_no_feedback_all_is_shock_and_all_are_hit_alike():
    fit = rd.estimate(None, rd.Parameters(households=20), 1, fixed={"drop": 0}, free=["eta"],
                      posterior=False)  # fmt: skip
    assert fit.recessions["trough"].iloc[[1, -1]].tolist() == ["1974Q4", "2009Q2"]
    np.testing.assert_allclose(fit.history["confidence"], 0, atol=1e-12)
    np.testing.assert_allclose(fit.deciles["change"], fit.recessions["change"].repeat(10))
    # An AR(1)'s growth has the deviation s·√(2/(1 + η)).
    deviation = fit.moments.set_index("moment").loc["growth_volatility", "model"]
    assert deviation == pytest.approx(0.01 * np.sqrt(2 / (1 + fit.params.eta)), rel=0.02)


def test_a_small_rebound_does_not_end_a_recession():
    assert find_recessions(np.array([0, 1, 2, 3, 1, 1.2, -1, 0, 1, 2, 3, 4, 1])) == [
        (3, 6),
        (11, 12),
    ]


@pytest.mark.parametrize(
    ("policy", "changes"), [(rd.Campaign(c0_factor=1), {}), ((), {"mixing": 0.1})]
)
def test_a_what_if_that_changes_nothing_gives_history(best, policy, changes):
    assert best.what_if(policy, **changes).paths["effect"].abs().max() < 1e-12


def test_no_change_has_no_effect_even_where_the_economy_is_unstable(best):
    values = best.summary["best"] | {"drop": 0.4, "width": 0.02, "onset": 0, "beta1": 1}
    touchy = replace(best, summary=best.summary | {"best": values})
    for same in {"mixing": 0.1}, {"drop": 0.4}:
        assert not touchy.what_if(**same).effects[["effect", "lower", "upper"]].any(axis=None)


def test_the_band_of_another_society_includes_the_luck_of_its_network(best):
    effects = best.what_if(mixing=0.1001).effects
    assert (effects["lower"] < 0).all() and (effects["upper"] > 0).all()


def test_without_the_drop_consumption_follows_the_shocks(best):
    other = np.log(best.what_if(drop=0).paths["counterfactual"])
    np.testing.assert_allclose(np.diff(other), np.diff(best.history["shock"]), atol=1e-9)


def test_a_late_policys_mean_effect_is_not_thinned_by_the_time_before_it(best):
    found = best.what_if(rd.Campaign(c0_factor=0.8, start=41))
    assert found.effects["effect"][0] == pytest.approx(found.paths["effect"][40:].mean())
    assert found.effects["effect"][0] > 1e-4


def test_a_fit_shows_its_verdict_and_its_rivals(fit):
    for shown in repr(fit), fit._repr_html_():
        assert f"AR(2) {fit.summary['benchmarks']['ar2']['log_likelihood']:.2f}" in shown
        assert all(part in shown for part in ("favour confidence", "drop", "95%"))
    assert len(repr(fit).splitlines()) < 20


def test_a_scenario_acts_from_its_date(fit, tmp_path):
    file = tmp_path / "campaign.toml"
    file.write_text('[[intervention]]\nkind = "campaign"\nc0_factor = 0.8\nstart = "2010Q1"\n')
    paths = (found := fit.what_if(file)).paths.set_index("date")
    assert (found.since, found.description[-13:]) == ("2010Q1", "(from 2010Q1)")
    assert "Mean consumption from 2010Q1" in repr(found)
    assert paths.loc[:"2009Q4", "effect"].abs().max() < 1e-9
    assert (paths.loc["2010Q1":, "lower"] > 0).all()
    assert (paths.loc["2010Q1":, "lower"] < paths.loc["2010Q1":, "upper"]).all()


@pytest.mark.parametrize(("start", "end"), [('"2008Q1"', 2010), (2008, '"2010"')])
def test_a_year_stands_for_all_its_periods(best, tmp_path, start, end):
    expected = best.what_if(rd.Campaign(c0_factor=0.8, start=33, end=44))
    assert expected.description.endswith("(2008Q1 to 2010Q4)")
    file = tmp_path / "campaign.toml"
    campaign = '[[intervention]]\nkind = "campaign"\nc0_factor = 0.8\n'
    file.write_text(f"{campaign}start = {start}\nend = {end}\n")
    for policy in file, rd.Campaign(c0_factor=0.8, start=33, end=2010):
        found = best.what_if(policy)
        assert found.description == expected.description
        assert found.paths.equals(expected.paths)


@pytest.mark.parametrize(
    ("policy", "changes", "cause"),
    [
        ((), {}, "changes nothing"),
        ((), {"volatility": 0.1}, "keeps history's shocks"),
        ((), {"mixng": 1}, "mixing"),
        ((), {"drop": 20}, "drop"),
        (rd.Campaign(c0_factor=0.5, start=201), {}, "after the last period"),
    ],
)
def test_an_impossible_what_if_is_refused(best, policy, changes, cause):
    with pytest.raises(rd.InputError, match=cause):
        best.what_if(policy, **changes)


def test_the_fitted_units_mean_what_they_say(best, truth):
    params, trend = best.params, best.replay().on_trend
    skill = rd.build_society(params, best.seed).skills.mean()
    c0, theta = params.c0 * skill**params.beta1, params.theta * skill**-params.beta2
    seen = trend * (1 - truth["onset"]) * np.array([1, 1 - truth["width"]])
    np.testing.assert_allclose((1 + np.tanh(theta * (seen - c0))) / 2, [0.9, 0.1])
    boom, slump = (
        rd.simulate(params.replace(c0=c0, theta=1e6, sigma=0), steps=5, seed=1).series[
            "consumption"
        ]
        for c0 in (0, 1e6)
    )
    assert 1 - slump.iloc[-1] / boom.iloc[-1] == pytest.approx(best.summary["best"]["drop"])


def test_the_dashboard_takes_a_fits_settings(rdsge, root, monkeypatch):
    served, folder = [], root / "tests/compatibility/stored/format-1/fit"
    monkeypatch.setattr(
        "reflexive_dsge.server.launch.run_server", lambda *given, **_: served.append(given[1:3])
    )
    done = rdsge("serve", folder / "settings.toml", "--no-open", "--port", 0)
    assert done.returncode == 0, done.stderr
    [(params, seed)], fit = served, rd.load_fit(folder)
    assert (params.model_dump(), seed) == (pytest.approx(fit.params.model_dump()), fit.seed)
