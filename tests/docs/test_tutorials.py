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
assert found["median"].volatility < 0.01 and found["median"].eta == approx(0.985, abs=0.01)
assert found.narrowed[["onset", "beta2"]].max() < 0.2 and found.upper["drop"] > 0.37
assert fit.summary["verdict"]["answer"] == "cannot_tell"
likelihoods = pd.Series({name: each["log_likelihood"] for name, each in models.items()})
assert list(likelihoods - likelihoods.ar1) == approx([15, 0, 0, 10], abs=0.5)
blame = recessions.confidence / (recessions.change - recessions.trend)
assert len(blame) == 6 and blame.argmax() == 5 and blame.max() == approx(0.25, abs=0.06)
best = rd.Fit(fit.problem, fit.summary, fit.draws[:0]).recessions.iloc[-1]
assert best.confidence / (best.change - best.trend) == approx(0.5, abs=0.1)
assert history.cycle.min() > -0.1
last = replay.recessions.iloc[-1]
assert last.counterfactual == approx(0, abs=0.01)
assert last.upper - last.lower == approx(0.04, abs=0.015)
assert fan["median"].iloc[-1] == approx(history.trend.iloc[-1], rel=0.01)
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
