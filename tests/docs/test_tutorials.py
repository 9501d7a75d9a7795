"""The tutorials run in a real kernel, and what their prose says is true of what they compute."""

from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

TUTORIALS = sorted((Path(__file__).parents[2] / "docs" / "tutorials").glob("*.ipynb"))
each_tutorial = pytest.mark.parametrize("file", TUTORIALS, ids=lambda file: file.stem)

# Each runs as a last cell of its notebook.
CLAIMS = {
    "1-first-crisis": """
share = run.series["crisis_fraction"]
assert list(share[[9, 10, 20, 100]]) == approx([0, 1, 2 / 3, 0.28], abs=0.03)
assert run.series["consumption"][11] / run.series["consumption"][9] == approx(0.25, abs=0.03)
assert plain.series["crisis_fraction"][11] == mixed.series["crisis_fraction"][20] == 0
assert list(classes["fall that tips it"][[1, 10]]) == approx([0.27, 0.88], abs=0.01)
assert (classes["fall that tips it"] < 1 - np.exp(-2)).sum() == 9
assert share[14] < 0.75 and run.series["crisis_fraction_d2"][100] == 1
apart, together = segregated_life.summary, mixed_life.summary
assert apart["crisis_count"] < together["crisis_count"]
assert apart["global_crisis_probability"] > together["global_crisis_probability"]
assert [round(each["mean_crisis_duration"]) for each in (apart, together)] == [5, 3]
assert apart["time_in_crisis_d1"] > 0.8 and apart["time_in_crisis_d10"] == approx(0.12, abs=0.01)
assert [together[f"time_in_crisis_d{k}"] for k in range(1, 11)] == approx([1 / 3] * 10, abs=0.06)
""",
    "2-study-and-policy": """
slumps = runs.pivot_table("longest_slump", index="sigma", columns="mixing")
assert len(runs) == 96 and slumps[0.01].is_monotonic_decreasing and slumps[0.01][0.4] > 1900
assert slumps[[0.41, 100]].max(axis=None) < 23
paid = result.effects
assert paid.policy.mean_crisis_fraction / paid.baseline.mean_crisis_fraction == approx(0.5, abs=0.1)
assert paid.policy.time_in_crisis_d1 == approx(1 / 3, abs=0.03) and paid.upper.time_in_crisis_d4 < 0
assert paths["crisis_fraction", "stabiliser"][60] == approx(0.2, abs=0.03)
assert (rd.policy_effects(trials, "mean_crisis_fraction")["upper"] < 0).all()
assert list(choice.query("best")["stabiliser.push"]) == [1, 1]
assert set(choice.query("tied and mixing < 1")["stabiliser.push"]) == {1, 2, 3}
assert effects.effect.mean_shock == approx(0.001, abs=0.001)
assert effects.effect.idxmin() == "time_in_crisis_d5" and effects.lower.time_in_crisis_d1 > 0
assert list(effects.loc["time_in_crisis_d5"][["baseline", "policy"]]) == approx([0.47, 0.15], 0.1)
""",
    "3-real-history": """
found = fit.estimates
assert list(found["median"][["volatility", "growth"]]) == approx([0.007, 0.006], abs=0.0005)
assert found["median"].adaptation == approx(0.03, abs=0.01) and found.narrowed["drop"] < 0.4
assert fit.summary["verdict"]["answer"] == "not_needed" and len(fit.summary["warnings"]) == 1
evidence = scores.log_evidence
assert evidence.idxmax() == evidence.index[-1] == "growth_ar1"
assert evidence["with confidence"] - evidence.no_feedback == approx(40, abs=3)
assert scores.held_out_log_score.growth_ar1 > scores.held_out_log_score["with confidence"] + 8
assert employment.data.corr(employment.model) > 0.5
last = recessions.iloc[-1]
assert [last.change, last.trend, last.confidence] == approx([-0.032, 0.036, 0], abs=0.001)
assert last["if the model is right"] / (last.change - last.trend) == approx(0.25, abs=0.06)
assert replay.recessions.counterfactual.iloc[-1] / last.change == approx(2 / 3, abs=0.08)
assert "decile" not in repr(replay).partition("\\n")[2]
ends = ahead.fan.query("series == 'consumption'")["median"].iloc[[0, -1]].to_numpy()
assert 1.025 < (ends[1] / ends[0]) ** (1 / 3) < 1.035
""",
    "5-forecasts": """
assert ahead.summary["growth"]["median"] > 0.02
assert ahead.summary["recession_probability"] == approx(1 / 3, abs=0.05)
assert list(fan["happened"] < fan["q05"])[1:8] == [False] * 2 + [True] * 5
assert chances["2008Q1"] / chance() == approx(2, abs=0.4) and chances["2008Q3"] > 0.97
assert effect.max() == approx(0.0025, abs=0.0012) and effect.iloc[-1] < 0.7 * effect.max()
scores = record.scores.set_index(["forecaster", "horizon"])
for rival in "growth_ar1", "ar2":
    assert list(scores.rmse["model"] / scores.rmse[rival]) == approx([1, 1], abs=0.05)
assert scores.p_error.min() > 0.05 and scores.coverage[:, 1].min() > 0.95
missed = record.forecasts.query("forecaster == 'model' and not q05 < actual < q95")
assert list(missed["date"]) == ["2008Q4"]
""",
    "4-own-household": """
assert (deaf.series["consumption"] - habit.series["consumption"]).abs().max() < 1e-10
shares = runs.query("sigma == 0.8").groupby("household.attention").mean_crisis_fraction.mean()
assert shares.is_monotonic_decreasing and list(shares[[0, 0.6]]) == approx([0.39, 0.07], abs=0.01)
assert rivals.mean_crisis_fraction.mean() == approx(0.09, abs=0.01)
poorest = result.effects.loc["time_in_crisis_d1"]
assert [poorest.baseline, poorest.policy] == approx([0.43, 0.38], abs=0.01)
assert abs(result.effects.effect.time_in_crisis_d10) < 0.005
gain = fit.summary["log_likelihood"] - fit.summary["benchmarks"]["growth_ar1"]["log_likelihood"]
assert gain == approx(7, abs=0.5) and fit.summary["verdict"]["answer"] == "not_needed"
""",
}


def shown(notebook):
    """The kinds of output of each cell. A warning or a progress bar would be one more."""
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    return [[sorted(each.get("data", [each.get("name")])) for each in c.outputs] for c in cells]


@each_tutorial
def test_it_is_stored_with_its_outputs_and_describes_its_figures(file):
    cells = [cell for cell in nbformat.read(file, 4).cells if cell.cell_type == "code"]
    assert [cell.execution_count for cell in cells] == list(range(1, len(cells) + 1))
    drawn = [c for c in cells if any("image/png" in each.get("data", {}) for each in c.outputs)]
    assert drawn and all(cell.metadata.get("alt") for cell in drawn)


@pytest.mark.slow
@each_tutorial
def test_it_runs_and_its_claims_hold(file, tmp_path, monkeypatch):
    monkeypatch.delenv("MPLBACKEND", raising=False)
    notebook = nbformat.read(file, 4)
    stored = shown(notebook)
    claims = f"from pytest import approx\n{CLAIMS[file.stem]}"
    notebook.cells.append(nbformat.v4.new_code_cell(claims))
    NotebookClient(notebook, timeout=600, resources={"metadata": {"path": tmp_path}}).execute()
    assert shown(notebook)[:-1] == stored
