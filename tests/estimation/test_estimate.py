import json
import re
import shutil

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats
from statsmodels.datasets import macrodata
from statsmodels.tsa.ar_model import AutoReg

import reflexive_dsge as rd
from reflexive_dsge.estimation.inference import nested

SMALL = rd.Parameters(households=20)
REFERENCE = {"no_feedback": 714.19, "ar1": 714.19, "ar2": 724.25, "growth_ar1": 723.21}


@pytest.fixture(scope="module")
def united_states():
    with pytest.warns(UserWarning, match="rest on that line.*--household-class habit"):
        return rd.estimate(params=SMALL, seed=1, posterior=False)


@pytest.fixture(scope="module")
def stored(quick, tmp_path_factory):
    quick(["drop"], out=(folder := tmp_path_factory.mktemp("fit")))
    return folder


def test_the_rivals_have_the_reference_likelihoods(united_states):
    found = {k: v["log_likelihood"] for k, v in united_states.summary["benchmarks"].items()}
    assert found == pytest.approx(REFERENCE, abs=0.01)
    assert united_states.summary["log_likelihood"] > found["no_feedback"]
    assert united_states.summary["verdict"]["answer"] == "not_needed"  # it is far behind in BIC


def test_the_held_out_forecasts_have_seen_nothing_of_the_last_quarter(united_states):
    table, time = macrodata.load_pandas().data, np.arange(203)
    logs = np.log(table["realcons"] / table["pop"]).to_numpy()
    cycle = logs - np.polyval(np.polyfit(time[:153], logs[:153], 1), time)
    early = AutoReg(cycle[:153], 2).fit()
    missed = early.apply(cycle).resid[-50:]
    score = -25 * np.log(2 * np.pi * early.sigma2) - missed @ missed / (2 * early.sigma2)
    found = united_states.summary["benchmarks"]["ar2"]
    assert found["held_out_rmse"] == pytest.approx(np.sqrt(np.mean(missed**2)), rel=1e-8)
    assert found["held_out_log_score"] == pytest.approx(score, rel=1e-8)


def test_the_fitted_preset_moves_like_the_data(united_states):
    run = rd.simulate(rd.preset("us-fitted"), steps=5000, seed=1)
    model = np.log(run.series["consumption"][200:]).diff()
    data = pd.Series(united_states.data.consumption).diff()
    assert model.std() == pytest.approx(data.std(), rel=0.1)
    assert model.autocorr() == pytest.approx(data.autocorr(), abs=0.15)


def test_a_fit_finds_the_truth_and_that_confidence_is_needed(fit, truth):
    for name, found in fit.estimates.iterrows():
        assert abs(found["best"] - truth[name]) < found["upper"] - found["lower"]
        assert found["moved"]
    assert fit.estimates.loc["drop", "narrowed"] > 0.8
    assert fit.summary["log_likelihood"] >= fit.draws["log_likelihood"].max()
    assert fit.summary["verdict"]["answer"] == "needed"
    assert "favour confidence" in repr(fit)


def test_a_parameter_with_no_effect_is_flagged():
    fit = rd.estimate(
        None, SMALL, 1, last=1970, free=["beta2", "volatility"], fixed={"drop": 0}, runs=1
    )
    assert fit.estimates["moved"].to_dict() == {"beta2": False, "volatility": True}


def test_where_no_free_parameter_has_an_effect_the_posterior_is_the_prior():
    fit = rd.estimate(None, SMALL, 1, last=1970, free=["width"], fixed={"drop": 0}, progress=False)
    assert fit.estimates.loc["width", "distance_from_prior"] < 0.06
    assert fit.summary["sampler"]["log_evidence"] == pytest.approx(fit.summary["log_likelihood"])


def test_the_best_fit_heeds_its_priors():
    options = {"last": 1975, "free": ["volatility"], "fixed": {"drop": 0}, "posterior": False}
    priors = {"eta": "beta(0.5, 0.03)", "level": "normal(0.05, 0.002)"}
    fit = rd.estimate(None, SMALL, 1, priors=priors, **options)
    cycle, law = fit.problem.sample.cycle, stats.beta(*[(0.25 / 0.03**2 - 1) / 2] * 2)

    def cost(values):
        eta, level, size = values
        missed = cycle[2:] + level - eta * (cycle[1:-1] + level)
        prior = law.logpdf(eta) + stats.norm(0.05, 0.002).logpdf(level)
        return -stats.norm(0, size).logpdf(missed).sum() - prior

    mode = optimize.minimize(cost, [0.5, 0.05, 0.02], method="Nelder-Mead", tol=1e-9).x
    found = [fit.summary["best"][name] for name in ("eta", "level", "volatility")]
    assert found == pytest.approx(mode, rel=2e-3)
    assert fit.params.eta == found[0]


def test_white_noise_does_not_need_confidence():
    noise = 1000 * np.exp(np.random.default_rng(1).normal(0, 0.01, 60))
    fit = rd.estimate(noise, SMALL, 1, posterior=False)
    assert fit.summary["verdict"]["answer"] == "not_needed"


@pytest.mark.filterwarnings("ignore:The sampler's runs disagree")
def test_a_fit_resumes_and_repeats_on_any_number_of_threads(quick, tmp_path, monkeypatch):
    whole = quick(["drop"], runs=2, workers=2)
    real, calls = nested.nested_run, []

    def second_is_interrupted(*arguments):
        calls.append(arguments)
        if len(calls) == 2:
            raise KeyboardInterrupt
        return real(*arguments)

    monkeypatch.setattr(nested, "nested_run", second_is_interrupted)
    with pytest.raises(KeyboardInterrupt):
        quick(["drop"], runs=2, workers=1, out=tmp_path)
    with pytest.raises(rd.InputError, match="unfinished"):
        rd.load_fit(tmp_path)
    quick(["drop"], runs=2, workers=1, out=tmp_path, seed=None)
    assert len(calls) == 3
    stored = rd.load_fit(tmp_path)
    assert stored.summary == json.loads(json.dumps(whole.summary))
    pd.testing.assert_frame_equal(stored.draws, whole.draws, check_exact=True)

    with pytest.raises(rd.InputError, match="another fit, which differs in its seed"):
        quick(["drop"], seed=2, out=tmp_path)
    draws = tmp_path / "posterior.csv"
    draws.write_bytes(draws.read_bytes()[:500])
    with pytest.raises(rd.InputError, match="damaged"):
        rd.load_fit(tmp_path)


def first_value(new):
    return lambda text: re.sub(r"\n[^,]*", f"\n{new}", text, count=1)


def with_key(**changes):
    return lambda text: json.dumps(json.loads(text) | changes)


@pytest.mark.parametrize(
    ("file", "edit"),
    [
        *(("posterior.csv", first_value(new)) for new in ("7", "inf", "", "many", "0.123")),
        ("posterior.csv", lambda text: text.replace("drop", "fall")),
        ("posterior.csv", lambda text: ""),
        ("problem.json", lambda text: text[:200]),
        ("problem.json", lambda text: "[]"),
        *(
            ("problem.json", with_key(**{key: value}))
            for key in ("seed", "trend", "dates", "society", "priors", "fixed", "household")
            for value in (-1, "text", [1])
        ),
        ("problem.json", with_key(log_consumption=[0] * 60)),
        ("summary.json", with_key(best=None)),
        ("summary.json", with_key(estimates={})),
        ("summary.json", with_key(verdict=3)),
    ],
)
def test_an_edited_file_is_refused_by_name(stored, tmp_path, file, edit):
    path = shutil.copytree(stored, tmp_path / "fit") / file
    path.write_text(edit(path.read_text(encoding="utf-8")), encoding="utf-8")
    with pytest.raises(rd.InputError, match=f"damaged: {file}"):
        rd.load_fit(path.parent)


def test_data_that_were_edited_afterwards_are_noticed(stored, tmp_path):
    path = shutil.copytree(stored, tmp_path / "fit") / "problem.json"
    problem = json.loads(path.read_text(encoding="utf-8"))
    problem["log_consumption"][30] += 0.1
    path.write_text(json.dumps(problem), encoding="utf-8")
    with pytest.warns(UserWarning, match="If problem.json or summary.json was edited"):
        rd.load_fit(path.parent)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"free": ["dorp"]}, "Unknown parameter 'dorp'. Did you mean 'drop'"),
        ({"fixed": {"theta": 4}}, "sets theta through width"),
        ({"free": ["mixing"]}, "takes as given"),
        ({"free": ["error"]}, "the data have none"),
        ({"free": ["eta"], "fixed": {"eta": 0.5}}, "both free and fixed"),
        ({"free": []}, "No parameter is free"),
        ({"fixed": {"drop": 10}}, "drop"),
        ({"priors": {"drop": (5, 20)}}, "Give fractions"),
        ({"priors": {"drop": "cauchy(0, 1)"}}, "Unknown distribution"),
        ({"priors": {"drop": "beta(0.5, 0.6)"}}, "No beta distribution"),
        ({"trend": "cubic"}, "Unknown trend"),
        ({"trend": 1}, "far from the series"),
        ({"mixing": 1}, "The society goes in params"),
        ({"params": rd.Parameters(mobility=0.1)}, "mobility"),
        ({"runs": 0}, "runs"),
        ({"trend": "wandering"}, "reacts to the level"),
        ({"free": ["growth"]}, "this fit has a line"),
        ({"free": ["survey_scale"]}, "the data do not have"),
        ({"household_class": "habbit"}, "Did you mean 'habit'"),
        ({"household_class": "habit", "free": ["level"]}, "no meaning where the trend wanders"),
        ({"household_class": "habit", "fixed": {"adaptation": 20}}, "adaptation"),
        ({"household_class": ["habit", "habit"]}, "names differ"),
        ({"last": 1966, "exclude": "1960Q1,1961Q1,1962Q1,1963Q1,1964Q1,1965Q1"}, "Exclude fewer"),
    ],
)
def test_bad_options_are_refused_before_anything_is_written(options, cause, tmp_path):
    with pytest.raises(rd.InputError, match=cause):
        rd.estimate(out=tmp_path / "fit", **options)
    assert not (tmp_path / "fit").exists()
