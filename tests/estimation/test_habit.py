"""The habit fit, further series, excluded periods, and other households."""

import json
import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import special, stats

import reflexive_dsge as rd
from reflexive_dsge.core.columns import CONSUMPTION, SHOCK
from reflexive_dsge.estimation.data.observations import Indicator, Observations
from reflexive_dsge.estimation.estimate import Effort, fit_alone
from reflexive_dsge.estimation.inference.evidence import log_evidence
from reflexive_dsge.estimation.inference.unknowns import of_one
from reflexive_dsge.estimation.posing import pose
from reflexive_dsge.estimation.synthetic import invent_habit_history

FEW = rd.Parameters(households=10)
TRUTH = {"drop": 0.08, "onset": 0.0, "width": 0.04, "adaptation": 0.3, "growth": 0.02}
TRUTH |= {"eta": 0.1, "volatility": 0.012, "labour_persistence": 0.8, "labour_scale": 1}
TRUTH |= {"beta1": 1, "beta2": 1, "alpha": 1 / 3, "level": 0}
ERRORS = {"survey_scale": 3, "survey_persistence": 0.6, "gap_persistence": 0.3}


def best_fit(data=None, params=FEW, **options):
    return rd.estimate(
        data, params, 1, **{"household_class": "habit", "posterior": False} | options
    )


@pytest.fixture(scope="module")
def invented():
    return invent_habit_history(TRUTH, 1, 120)


@pytest.fixture(scope="module")
def habit_fit(invented):
    held = {name: TRUTH[name] for name in ("growth", "labour_persistence", "eta", "width")}
    return best_fit(invented, fixed=held, posterior=True, runs=1, live_points=40, progress=False)


def by_hand(logs):
    """One household, from the equations: surprises, log propensities, and the confidence left."""
    detrended = np.exp(logs - logs[0] - TRUTH["growth"] * np.arange(logs.size))
    usual, confidence = 1.0, []
    for seen in 1.0, *detrended:
        confidence.append((1 + np.tanh(np.arctanh(0.8) / 0.02 * (seen / usual - 0.98))) / 2)
        usual += TRUTH["adaptation"] * (seen - usual)
    lowest = (1 - TRUTH["drop"]) ** 1.5
    labour = np.log(lowest + (1 - lowest) * np.array(confidence[:-1]))
    growth = np.diff(np.log(detrended) - 2 / 3 * labour)
    return np.append([0, 0], growth[1:] - TRUTH["eta"] * growth[:-1]), labour, confidence[1:]


def log_likelihood(data):
    return pose(data, FEW, 1, household_class="habit").likelihood(of_one(TRUTH | ERRORS))[0]


def test_with_no_drop_the_habit_fit_is_an_ar1_in_growth():
    summary = best_fit(fixed={"drop": 0}).summary
    assert summary["log_likelihood"] == pytest.approx(723.21, abs=0.005)
    assert summary["benchmarks"]["growth_ar1"]["log_likelihood"] == pytest.approx(723.21, abs=0.005)
    assert (summary["parameters"], summary["trend"], summary["warnings"]) == (3, "wandering", [])


def test_the_search_is_not_drawn_to_the_plateau_where_confidence_never_goes():
    truth = TRUTH | {"drop": 0.04, "onset": -0.07, "width": 0.03, "eta": 0.8, "adaptation": 0.25}
    history = replace(invent_habit_history(truth, 2, 70), labour=None)
    for seed in 1, 2, 3:
        problem = pose(history, FEW, seed, household_class="habit")
        found = fit_alone(problem, Effort(runs=0)).summary["log_likelihood"]
        assert found > problem.likelihood(of_one(truth))[0] - 0.5


def test_hours_add_the_likelihood_of_a_regression_on_the_surprises(invented):
    surprises, labour, _ = by_hand(invented.consumption)
    alone = stats.norm(0, TRUTH["volatility"]).logpdf(surprises[2:]).sum()
    assert log_likelihood(replace(invented, labour=None)) == pytest.approx(alone, abs=1e-7)
    error = invented.labour.values - labour
    causes = sm.add_constant(np.column_stack([np.arange(118), surprises[2:]]))
    regression = sm.OLS(error[2:] - 0.8 * error[1:-1], causes).fit()
    assert log_likelihood(invented) == pytest.approx(alone + regression.llf, abs=1e-6)


def test_a_survey_that_starts_late_and_has_gaps_keeps_its_exact_likelihood(invented):
    surprises, _, confidence = by_hand(invented.consumption)
    rng, alone = np.random.default_rng(2), replace(invented, labour=None)
    survey = 90 + 20 * np.array(confidence) + rng.normal(0, 3, 120)
    survey[(np.arange(120) < 30) | (rng.random(120) < 0.4)] = np.nan
    first, *seen = np.flatnonzero(~np.isnan(survey))
    error = survey / np.nanstd(survey) - 3 * np.array(confidence)
    # Given the first value, each error is a sum of the innovations since, so this is GLS.
    ages = np.subtract.outer(seen, np.arange(first + 1, 120))
    sums = np.where(ages >= 0, 0.6 ** ages.clip(min=0), 0)
    causes = sums @ sm.add_constant(surprises[first + 1 :])
    left = error[seen] - 0.6 ** (np.array(seen) - first) * error[first]
    expected = sm.GLS(left, causes, sums @ sums.T).fit().llf
    surveyed = replace(alone, confidence=(Indicator("confidence", "s", survey),))
    assert log_likelihood(surveyed) - log_likelihood(alone) == pytest.approx(expected, abs=1e-6)


def test_the_rival_responds_to_growth_at_least_as_well_as_a_regression_on_two_lags(invented):
    growth, hours = np.diff(invented.consumption), invented.labour.values
    lags = np.column_stack([hours[1:-1], np.arange(118), growth[1:], growth[:-1]])
    plain = sm.OLS(growth[1:], sm.add_constant(growth[:-1])).fit().llf
    plain += sm.OLS(hours[2:], sm.add_constant(lags)).fit().llf
    rival = best_fit(invented, free=["drop", "labour_persistence"]).summary["benchmarks"]
    assert plain <= rival["growth_ar1"]["log_likelihood"] < plain + 10


def test_strong_feedback_is_found_and_its_share_then_excludes_zero(habit_fit):
    assert habit_fit.summary["verdict"]["answer"] == "needed"
    for name, found in habit_fit.estimates.iterrows():
        assert abs(found["median"] - TRUTH[name]) < found["upper"] - found["lower"]
    assert habit_fit.recessions["confidence_upper"].min() < 0
    hours = habit_fit.indicators
    assert hours["data"].corr(hours["model"]) > 0.5
    assert (habit_fit.params.beta1, habit_fit.params.gini, habit_fit.informs_classes) == (
        1,
        0,
        False,
    )


def test_the_share_of_confidence_allows_for_no_feedback(habit_fit):
    def worst(chance):
        verdict = habit_fit.summary["verdict"] | {"chance_of_feedback": chance}
        table = replace(habit_fit, summary=habit_fit.summary | {"verdict": verdict}).recessions
        return table.loc[habit_fit.recessions["confidence"].idxmin()]

    assert worst(0.9)["confidence"] < worst(0.9)["confidence_upper"] == 0
    assert worst(0.3)["confidence_lower"] < worst(0.3)["confidence"] == 0
    assert worst(0.3)[["trend", "shock"]].sum() == pytest.approx(worst(0.3)["change"])


def test_a_run_goes_on_from_a_habit_fit_with_its_unit_root(habit_fit):
    replay, steps = habit_fit.replay(3), np.arange(1, 121)
    found = habit_fit.in_data_units(replay.rows[:, CONSUMPTION], steps, 3)
    np.testing.assert_allclose(np.log(found), habit_fit.data.consumption, atol=1e-12)
    shocks, economy = replay.rows[:, SHOCK], habit_fit.economy(3)
    growth = np.diff(shocks)
    np.testing.assert_allclose(growth[1:] - 0.1 * growth[:-1], replay.surprises[2:], atol=1e-12)
    assert economy.kind.settings == {"adaptation": habit_fit.draws["adaptation"][3]}
    calm = rd.simulate(rd.Parameters(sigma=0), steps=1, start=economy)
    assert calm.series["shock"].iloc[-1] == pytest.approx(shocks[-1] + 0.1 * growth[-1])


def test_without_the_drop_consumption_grows_with_productivity(habit_fit):
    best = replace(habit_fit, draws=habit_fit.draws[:0])
    other = np.log(best.what_if(drop=0).paths["counterfactual"])
    np.testing.assert_allclose(
        np.diff(other), np.diff(best.history["best_shock"]) + 0.02, atol=1e-9
    )
    assert "same skill" in best.what_if(mixing=100).note
    assert "decile" not in repr(best.what_if(adaptation=0.9))


def test_a_longer_history_keeps_the_estimates_and_an_earlier_one_is_blind(invented):
    whole = pose(invented, FEW, 1, free=["drop"], trend="linear", household_class="habit")
    early = fit_alone(whole.until(80), Effort(runs=0))
    spoilt = replace(invented, consumption=invented.consumption + (np.arange(120) >= 80))
    other = fit_alone(replace(whole, observations=spoilt).until(80), Effort(runs=0))
    assert other.summary["best"] == early.summary["best"]
    longer = early.extended(invented)
    np.testing.assert_allclose(longer.replay().rows[:80], early.replay().rows)
    assert longer.economy().time == 120
    with pytest.raises(rd.InputError, match="must begin with"):
        early.extended(invented.between(2001))


@pytest.fixture(scope="module")
def pandemic(invented):
    dip = -0.2 * (np.arange(120) == 100)
    hours = replace(invented.labour, values=invented.labour.values + dip)
    return replace(invented, consumption=invented.consumption + dip, labour=hours)


def test_an_outlying_surprise_is_named_with_the_flag_that_excludes_it(pandemic):
    with pytest.warns(
        UserWarning, match=r"consumption in 210[01] is \d+ times.*--exclude 2100:210"
    ):
        best_fit(pandemic, free=["eta", "volatility"], fixed={"drop": 0})
    with pytest.warns(UserWarning, match=r"--exclude 2050,2100:210"):
        best_fit(pandemic, free=["eta", "volatility"], fixed={"drop": 0}, exclude="2050")


@pytest.mark.parametrize("household", ["paper", "habit"])
def test_an_excluded_period_counts_for_no_contender(invented, pandemic, household):
    options = {"fixed": {"drop": 0}, "exclude": "2100", "household_class": household}
    spoilt = best_fit(replace(pandemic, labour=None), **options).summary
    clean = best_fit(replace(invented, labour=None), **options).summary
    for ours, theirs in zip(
        *([s, *s["benchmarks"].values()] for s in (spoilt, clean)), strict=True
    ):
        for score in "log_likelihood", "held_out_log_score":
            assert ours[score] == pytest.approx(theirs[score], abs=1e-3)
    growth, kept = np.diff(invented.consumption), np.r_[1:99, 102:119]
    expected = sm.OLS(growth[kept], sm.add_constant(growth[kept - 1])).fit().llf
    assert spoilt["benchmarks"]["growth_ar1"]["log_likelihood"] == pytest.approx(expected)
    assert not any("surprise" in each for each in spoilt["warnings"])


def test_excluded_hours_and_groups_do_not_count_either(invented, history):
    dip = np.arange(120) == 100
    hours = replace(invented.labour, values=invented.labour.values - dip)
    left_out = replace(invented, excluded=("2100",))
    assert log_likelihood(replace(left_out, labour=hours)) == log_likelihood(left_out)
    groups = history.groups | {"q1": history.groups["q1"] - 0.3 * dip[60:]}
    found = [
        best_fit(data, free=["drop"], exclude="2010Q1", household_class=None, trend=1.0).summary
        for data in (history, replace(history, groups=groups))
    ]
    for name in "ar2", "no_feedback":
        first, second = (each["benchmarks"][name]["log_likelihood"] for each in found)
        assert first == pytest.approx(second)


def test_a_survey_by_income_group_tells_which_class_is_more_sensitive(invented):
    society, rng = rd.Parameters(households=30, mixing=100), np.random.default_rng(3)
    blank = tuple(Indicator("confidence", name, rng.normal(size=120)) for name in "abc")
    problem = pose(
        replace(invented, labour=None, confidence=blank), society, 1, household_class="habit"
    )
    assert {"beta1", "beta2"} <= problem.unknowns.priors.keys() and problem.params.gini > 0
    truth = TRUTH | ERRORS | {"width": 0.15, "beta2": 0.6}
    moods = problem.likelihood.recover(of_one(truth)).confidence[0]
    assert moods[:, 2].std() > moods[:, 1].std() > moods[:, 0].std()
    moods = moods + rng.normal(0, 0.05, (120, 1)) + rng.normal(0, 0.01, (120, 3))
    surveys = tuple(replace(each, values=own) for each, own in zip(blank, moods.T, strict=True))
    free = ["beta2", "survey_scale", "survey_persistence", "gap_persistence"]
    fixed = {name: truth[name] for name in problem.unknowns.known if name not in free}
    fit = best_fit(replace(problem.observations, confidence=surveys), society, fixed=fixed)
    assert fit.summary["best"]["beta2"] == pytest.approx(0.6, abs=0.08) and fit.informs_classes


def test_the_evidence_of_a_rival_is_that_of_the_closed_form():
    centre, spread = np.array([0.5, -1, 2]), np.array([0.001, 0.05, 0.4])

    def heights(shares):
        return stats.norm(centre, spread).logpdf(special.ndtri(shares)).sum(axis=1)

    expected = stats.norm(0, np.hypot(1, spread)).logpdf(centre).sum()
    assert log_evidence(heights, 3, np.random.default_rng(1)) == pytest.approx(expected, abs=0.05)


def test_with_no_drop_the_two_ways_to_the_evidence_agree():
    fit = best_fit(fixed={"drop": 0}, posterior=True, runs=1, progress=False, last=1980)
    found = [fit.summary, *map(fit.summary["benchmarks"].get, ["no_feedback", "growth_ar1"])]
    ours, no_feedback, rival = (each["log_evidence"] for each in found)
    assert no_feedback == pytest.approx(rival, abs=0.1)
    assert ours == pytest.approx(rival, abs=3 * fit.summary["sampler"]["log_evidence_error"])


class Frugal(rd.Household):
    """It compares consumption with a number, and so acts differently in other units."""

    caution = rd.Setting(0.5, least=0, most=1)

    def perceive(self):
        seen = super().perceive()
        return seen - self.caution * min(seen, 2.0) / 10


class Restless(rd.HabitHousehold):
    gloom = rd.Setting(0.01)

    def perceive(self):
        return super().perceive() * (1 - self.gloom)


@pytest.mark.parametrize("household", ["memory", "saver", Frugal, Restless])
def test_any_household_replays_the_data_with_the_likelihood_that_it_reports(household, tmp_path):
    options = {"last": 1972, "fixed": {"onset": 0, "width": 0.3, "drop": 0.2, "beta2": 1}}
    fit = best_fit(
        None, rd.Parameters(households=20), household_class=household, out=tmp_path, **options
    )
    assert fit.kind.settings.keys() & fit.estimates.index and "gloom" not in fit.estimates.index
    assert fit.problem.wanders == (household is Restless)
    shocks, params = fit.replay().rows[:, SHOCK], fit.params
    series = np.diff(shocks) if fit.problem.wanders else shocks[1:]
    law = stats.norm(params.eta * series[:-1], params.sigma * np.sqrt(1 - params.eta**2))
    assert law.logpdf(series[1:]).sum() == pytest.approx(fit.summary["log_likelihood"], abs=1e-6)

    stored = json.loads((tmp_path / "problem.json").read_text(encoding="utf-8"))["household"]
    assert (stored["name"], stored["digest"]) == (fit.kind.name, fit.kind.digest)
    if isinstance(household, type):
        with pytest.raises(rd.InputError, match="Give the class again"):
            rd.load_fit(tmp_path)
    again = rd.load_fit(tmp_path, household if isinstance(household, type) else None)
    pd.testing.assert_frame_equal(again.history, fit.history)
    assert pickle.loads(pickle.dumps(fit)).replay().kind == fit.kind


def test_a_setting_is_held_where_it_was_chosen_and_takes_a_prior():
    def unknowns(household, **options):
        return pose(None, FEW, 1, household_class=household, **options).unknowns

    assert unknowns(rd.HabitHousehold.using(adaptation=0.2)).fixed["adaptation"] == 0.2
    assert "gloom" in unknowns(Restless, priors={"household.gloom": (0, 0.1)}).priors
    with pytest.raises(rd.InputError, match="gloom has no range"):
        unknowns(Restless, free=["gloom"])


def test_the_answers_of_a_habit_fit_do_not_depend_on_the_unit_of_consumption(invented):
    rescaled = Observations("Cents", invented.dates, 1.0, invented.consumption + np.log(100))
    assert log_likelihood(rescaled) == pytest.approx(log_likelihood(replace(invented, labour=None)))
