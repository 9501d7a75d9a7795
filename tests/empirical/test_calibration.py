import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from reflexive_dsge.analysis.delta import recording, statistics
from reflexive_dsge.batch.storage.results import load_results
from reflexive_dsge.core.parameters import Parameters
from reflexive_dsge.empirical.calibration import calibrate
from reflexive_dsge.empirical.candidates import list_candidates
from reflexive_dsge.empirical.evidence import survey_evidence
from reflexive_dsge.empirical.published import compare_with_paper, paper_table
from reflexive_dsge.empirical.regression import regress
from reflexive_dsge.empirical.synthetic import simulate_surveys
from reflexive_dsge.simulation.simulate import simulate
from reflexive_dsge.store.output import json_text
from reflexive_dsge.surveys.reading import read_surveys
from reflexive_dsge.utils.errors import InputError

SMALL = Parameters(households=50, mixing=100)
GRID = {"beta1": [0.1, 0.9], "beta2": [0.1, 0.9]}
QUICK = {"steps": 300, "seed": 1, "workers": 1, "progress": False}


def saved(table, folder):
    table.to_csv(folder / "surveys.csv", index=False)
    return read_surveys(folder / "surveys.csv")


@pytest.fixture(scope="module")
def invented(tmp_path_factory):
    return saved(simulate_surveys(SMALL, 12, 10, seed=2), tmp_path_factory.mktemp("surveys"))


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    return tmp_path_factory.mktemp("runs")


@pytest.fixture(scope="module")
def calibration(invented, stored):
    return calibrate(invented, GRID, SMALL, out=stored, **QUICK)


def test_a_point_gets_the_delta_of_runs_with_its_own_gini_and_gdp(calibration, stored):
    runs, row = load_results(stored), calibration.table.iloc[2]
    point = calibration.simulated(rank=3).iloc[-1]
    assert point["mean_skill"] == pytest.approx(10 * point["gdp"] / 50_000)
    params = SMALL.replace(
        beta1=row["beta1"],
        beta2=row["beta2"],
        gini=point["gini"] / 100,
        mean_skill=point["mean_skill"],
    )
    seeds = runs["seed"][runs["gini"] == params.gini].unique()
    again = [statistics(simulate(params, 300, seed, **recording(params))) for seed in seeds]
    assert len(again) == 2
    assert point["simulated_delta"] == pytest.approx(
        np.mean([each["delta_mean_previous"] for each in again])
    )


def test_points_have_their_own_luck_and_candidates_share_it(calibration, stored):
    runs = load_results(stored)
    assert len(runs) == 4 * 12 * 2
    assert runs["seed"].nunique() == 12 * 2


def test_simulated_points_go_through_the_regression_of_the_surveys(calibration):
    assert calibration.table["distance"].is_monotonic_increasing
    for row in calibration.table.itertuples():
        fits = regress(calibration.simulated(row.rank), "simulated_delta")
        assert (row.slope_poorer, row.slope_richer) == pytest.approx(
            (fits.poorer.slope, fits.richer.slope)
        )
    assert calibration.best == calibration.table.iloc[0][calibration.varied].to_dict()


def test_another_definition_changes_surveys_and_model_alike(calibration, invented):
    direct = calibrate(invented, GRID, SMALL, decile="percentile", change="log", **QUICK)
    pd.testing.assert_frame_equal(calibration.under("percentile", "log").table, direct.table)
    assert direct.regression.poorer == survey_evidence(invented, change="log").regression.poorer
    slopes = {each.table["slope_poorer"][0] for each in calibration.definitions()}
    assert len(slopes) == 6


def test_a_wider_calibration_runs_only_what_is_new(invented, tmp_path, capsys):
    first = calibrate(invented, GRID, SMALL, out=tmp_path, **QUICK)
    wider = {**GRID, "beta1": "0.1:0.9:3"}
    second = calibrate(invented, wider, SMALL, out=tmp_path, steps=300, workers=1)
    assert "96 of 144 runs are already done" in capsys.readouterr().err
    assert set(first.table["distance"].round(9)) < set(second.table["distance"].round(9))


def test_the_summary_is_strict_json_and_names_its_conventions(calibration):
    summary = json.loads(json_text(calibration.summary))
    assert (summary["decile"], summary["change"], summary["seed"]) == ("mean", "previous", 1)
    assert (summary["steps"], summary["burn_in"], summary["parameters"]["households"]) == (
        300,
        150,
        50,
    )
    assert summary["best"] == summary["candidates"][0]
    assert len(summary["not_rejected"]) == sum(
        row["p_value"] >= 0.05 for row in summary["candidates"]
    )


def test_the_default_candidates_are_the_papers_unless_params_sets_one():
    grid = paper_table()[["beta1", "beta2", "mixing"]]
    assert list_candidates(None, Parameters()) == grid.to_dict("records")
    assert list_candidates(grid, Parameters()) == grid.to_dict("records")
    assert len(list_candidates({"beta3": [0, 0.5], "c0": [0.25, 0.5]}, Parameters(mixing=1))) == 100
    assert list_candidates([{"theta": 2}, {}, {"theta": 4}], Parameters()) == [
        {"beta1": 0.5, "beta2": 0.3, "mixing": 0.01, "theta": theta} for theta in (2, 4)
    ]


def test_ginis_from_50_need_another_skill_law(invented):
    unequal = replace(invented, table=invented.table.assign(gini=invented.table["gini"] + 15))
    with pytest.raises(InputError, match=r"Gini of 50 or more.*'pareto'"):
        calibrate(unequal, [{}], SMALL, max_gini=100, **QUICK)
    kept = calibrate(unequal, [{}], SMALL.replace(skill_law="pareto"), max_gini=100, **QUICK)
    assert kept.simulated()["gini"].max() > 55


def test_points_without_gdp_are_counted_and_left_out(invented, calibration):
    known = invented.table["country"] != "Country 3"
    partial = replace(invented, table=invented.table.assign(gdp=invented.table["gdp"].where(known)))
    summary = calibrate(partial, [{}], SMALL, **QUICK).summary
    assert summary["points_without_gdp"] == (calibration.points["country"] == "Country 3").sum() > 0
    assert summary["points"] + summary["points_without_gdp"] == len(calibration.points)
    with pytest.raises(InputError, match="United States in 2016"):
        calibrate(replace(invented, reference_gdp=None))


def test_a_definition_that_overflows_is_refused_and_the_others_remain(invented):
    wild = SMALL.replace(sigma=25, eta=-0.95)
    calibration = calibrate(invented, [{}], wild, change="log", **QUICK)
    json_text(calibration.summary)
    with pytest.raises(InputError, match="too large to fit"):
        _ = calibration.under(change="current").table


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"candidates": {"beta1": []}}, "no values"),
        ({"candidates": []}, "no candidates"),
        ({"candidates": "beta1"}, "not understood"),
        ({"candidates": [0.5]}, "not understood"),
        ({"candidates": {"beta": [0.1, 0.2]}}, "Did you mean 'beta"),
        ({"candidates": {"beta1": [0.1, np.nan]}}, "beta1 = nan"),
        ({"candidates": {"gini": [0.2, 0.3]}}, "gini cannot be set"),
        ({"candidates": {"c0": "0:1:500"}}, "25,000 candidates"),
        ({"params": Parameters(mean_skill=3)}, "mean_skill cannot be set"),
        ({"params": Parameters(sigma=0)}, "no recessions"),
        ({"params": {"sigma": 1}}, "Give Parameters"),
        ({"decile": "means"}, "Did you mean 'mean'"),
        ({"change": "next"}, "change"),
        ({"level": 0.95}, "level = 0.95"),
        ({"steps": 5}, "steps = 5"),
        ({"burn_in": 2000}, "burn_in"),
        ({"burn_in": 1999}, "burn_in"),
        ({"replicates": 0}, "replicates = 0"),
        ({"replicates": 10_000}, "6,000,000 runs"),
        ({"max_gini": 20}, "Gini of 20 or more"),
        ({"households": 100}, "Unknown key 'households'"),
    ],
)
def test_bad_input_is_refused_before_any_work(invented, tmp_path, given, message):
    with pytest.raises(InputError, match=message):
        calibrate(invented, out=tmp_path / "out", **given)
    assert not (tmp_path / "out").exists()


@pytest.mark.slow
def test_table_1_follows_the_current_level_and_not_the_previous_one(surveys):
    files = sorted(surveys.glob("owid-*.csv"))
    how = QUICK | {"steps": 600, "replicates": 1, "gini_timing": "previous"}
    calibration = calibrate(files, **how)
    assert len(calibration.points) == 207
    current = compare_with_paper(calibration.under(change="current").table)
    assert current["all"]["rank_correlation"] > 0.5
    assert compare_with_paper(calibration.table)["all"]["rank_correlation"] < 0.2
