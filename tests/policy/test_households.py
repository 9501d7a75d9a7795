"""Policies for households other than the paper's."""

import numpy as np
import pytest

import reflexive_dsge as rd

PARAMS = rd.Parameters(households=40, mixing=1)
POLICY = [rd.Transfer(rate=0.2, deciles="1-3", start=20)]


def evaluate(household, **options):
    size = {"replicates": 3, "horizon": 5}
    return rd.evaluate_policy(POLICY, PARAMS, 50, 1, household_class=household, **size, **options)


def test_effects_and_responses_of_states_are_those_of_separate_runs():
    result = evaluate("saver")
    pairs = [
        [
            rd.simulate(PARAMS, 50, seed, household_class="saver", interventions=policy)
            for policy in ([], POLICY)
        ]
        for seed in result.pairs["seed"].unique().tolist()
    ]
    gaps = [new.summary["mean_wealth_d1"] - old.summary["mean_wealth_d1"] for old, new in pairs]
    assert result.effects.loc["mean_wealth_d1", "effect"] == pytest.approx(np.mean(gaps))
    paths = np.mean([(new.series - old.series)["wealth_d1"][15:26] for old, new in pairs], axis=0)
    response = result.responses.query("series == 'wealth_d1'")["effect"]
    assert response.tolist() == pytest.approx(paths.tolist())
    assert response.iloc[5] > 0, "part of a transfer is saved"
    assert result.effects.loc["mean_wealth", "effect"] == pytest.approx(0, abs=1e-12)
    assert result.summary["household"]["settings"] == {"smoothing": 0.3}

    figure = rd.plot_responses(result)
    drawn = next(axes for axes in figure.axes if axes.get_ylabel().startswith("wealth")).lines[-1]
    assert drawn.get_ydata().tolist() == pytest.approx((100 * paths).tolist())


def test_a_saver_who_does_not_smooth_gains_what_the_papers_household_gains():
    paper, saver = evaluate(None), evaluate(rd.SavingHousehold.using(smoothing=0))
    expected = paper.effects.to_numpy()
    assert saver.effects.loc[paper.effects.index].to_numpy() == pytest.approx(expected, abs=1e-9)
    assert "household" not in paper.summary


def test_stored_pairs_resume_only_with_their_household(tmp_path):
    first = evaluate("saver", out=tmp_path)
    assert evaluate("saver", out=tmp_path).responses.equals(first.responses)
    with pytest.raises(rd.InputError, match="household_class = saver, and this one has memory"):
        evaluate("memory", out=tmp_path)
