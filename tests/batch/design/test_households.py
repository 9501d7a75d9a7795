"""Studies of other households: their classes and settings as axes, and their states as measures."""

import json

import numpy as np
import pytest

import reflexive_dsge as rd
from reflexive_dsge.batch.workers import tasks

SMALL = {"households": 40, "mixing": 1}
SIZE = {"steps": 60, "seed": 1, "progress": False}
CODE = """
import reflexive_dsge as rd
GLOOM = 1.0

class Wary(rd.Household):
    memory = rd.Setting(0.8, least=0, most=1)
    belief = rd.State(lambda self: self.mean_of_neighbors("consumption"))

    def perceive(self):  # a remark
        self.belief = self.memory * self.belief + (1 - self.memory) * super().perceive()
        return GLOOM * self.belief
"""


def wary(old="", new=""):
    """As a notebook defines it. Unchanged, it has the equations of the memory household."""
    space = {"__name__": "__main__"}
    exec(CODE.replace(old, new), space)
    return space["Wary"]


def repeated(row, household):
    return rd.simulate(rd.row_parameters(row), row["steps"], row["seed"], household_class=household)


def test_a_setting_is_an_axis_and_each_row_is_the_run_of_that_household(same):
    vary = {"household.memory": [0, 0.5], "sigma": [0.6, 1.2]}
    runs = rd.sweep(SMALL, vary=vary, household_class=wary(), workers=1, **SIZE)
    assert runs["household.memory"].tolist() == [0, 0, 0.5, 0.5]
    assert set(runs["household_class"]) == {"Wary"}
    paper = rd.sweep(SMALL, vary={"sigma": [0.6, 1.2]}, **SIZE)
    assert runs["mean_output"][:2].tolist() == pytest.approx(paper["mean_output"].tolist())
    assert "household_class" not in paper
    run = repeated(runs.iloc[3], rd.MemoryHousehold.using(memory=0.5))
    measured = run.series.iloc[run.summary["burn_in"] + 1 :]
    assert runs["mean_belief_d3"][3] == pytest.approx(measured["belief_d3"].mean())
    assert runs["mean_output"][3] != pytest.approx(paper["mean_output"][1])
    same(rd.sweep(SMALL, vary=vary, household_class=wary(), workers=2, **SIZE), runs)


def test_the_class_is_an_axis_and_a_setting_goes_to_those_that_have_it():
    vary = {"household_class": ["paper", "saver", wary()], "household.memory": [0.2, 0.9]}
    runs = rd.sweep(SMALL, vary=vary, replicates=2, **SIZE)
    means = rd.replicate_means(runs, ["mean_output", "mean_wealth_d1", "mean_belief"])
    assert means["household_class"].tolist() == ["paper", "saver", "Wary", "Wary"]
    assert means["household.memory"].fillna(-1).tolist() == [-1, -1, 0.2, 0.9]
    assert means["replicates"].tolist() == [2] * 4
    assert means["mean_belief"].notna().tolist() == [False, False, True, True]
    for place, household in (0, None), (4, "saver"), (11, wary().using(memory=0.9)):
        row = runs.iloc[place]
        assert row["mean_output"] == repeated(row, household).summary["mean_output"]
    assert rd.plot_study(runs, "mean_output").axes


def test_the_interval_of_a_state_may_lie_below_zero():
    runs = rd.sweep(SMALL, household_class="saver", replicates=6, **SIZE)
    name = runs.filter(regex=r"^mean_wealth_d\d+$").mean().idxmin()
    found = rd.replicate_means(runs, name).iloc[0]
    assert found[f"{name}_lower"] < found[name] < 0


def test_one_class_with_two_settings_is_named_by_them():
    classes = [rd.MemoryHousehold.using(memory=each) for each in (0.2, 0.9)]
    labels = rd.sweep(SMALL, vary={"household_class": classes}, **SIZE)["household_class"]
    assert labels.tolist() == ["MemoryHousehold(memory=0.2)", "MemoryHousehold(memory=0.9)"]


def test_a_sampled_design_spans_a_setting():
    vary = {"household.memory": (0.2, 0.6)}
    runs = rd.sweep(SMALL, vary=vary, household_class="memory", design="lhs", samples=4, **SIZE)
    assert sorted((runs["household.memory"] * 10).astype(int)) == [2, 3, 4, 5]


def test_each_class_goes_side_by_side_even_if_it_is_the_fastest_axis(monkeypatch):
    packs, run_many = [], tasks.run_many

    def counted(experiments, *rest):
        packs.append([each.kind.name for each in experiments])
        return run_many(experiments, *rest)

    monkeypatch.setattr(tasks, "run_many", counted)
    vary = {"sigma": "0.5:1.2:8", "household_class": ["paper", "memory"]}
    runs = rd.sweep(SMALL, vary=vary, **SIZE | {"steps": 3000, "workers": 1})
    assert packs == [["paper"] * 8, ["memory"] * 8]
    row = runs.iloc[5]
    assert row["mean_belief"] == repeated(row, "memory").summary["mean_belief"]


@pytest.mark.parametrize(
    ("study", "message"),
    [
        ({"vary": {"household.memory": [0]}}, "household has none. Give a household_class"),
        ({"vary": {"household.memry": [0]}, "household_class": "memory"}, "'household.memory'"),
        (
            {"vary": {"household.memory": [0, 80]}, "household_class": "memory"},
            "Point 2.*1 or less",
        ),
        ({"vary": {"household_class": ["habbit"]}}, "Did you mean 'habit'"),
        ({"vary": {"household_class": [rd.Household, "paper"]}}, "one name"),
        ({"vary": {"household_class": ["habit"]}, "household_class": "saver"}, "fixed and varied"),
        ({"vary": {"household_class": ["habit"]}, "household_class": "paper"}, "fixed and varied"),
        ({"household_class": dict}, "subclass of Household"),
    ],
)
def test_a_bad_study_is_refused_before_it_runs(study, message):
    with pytest.raises(rd.InputError, match=message):
        rd.Study(SMALL, **study)


def resume(folder, replicates, **study):
    study = rd.Study(SMALL, steps=20, seed=1, replicates=replicates, **study)
    return rd.run_study(study, folder, workers=1, progress=False)


def test_a_study_resumes_with_the_same_class_and_stores_no_code(tmp_path):
    resume(tmp_path, 1, household_class=wary())
    assert resume(tmp_path, 2, household_class=wary("a remark", "another")).resumed == 1
    stored = json.loads((tmp_path / "study.json").read_text())["households"][""]
    assert (stored["name"], stored["settings"]) == ("Wary", {"memory": 0.8})
    wider = resume(tmp_path, 2, household_class=wary(), vary={"household.memory": [0.5, 0.8]})
    assert (wider.resumed, wider.ran) == (2, 2)
    assert len(rd.load_results(tmp_path)) == 4


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (("GLOOM = 1.0", "GLOOM = 0.9"), "it has Wary = digest .* equations have changed"),
        (("GLOOM * self.belief", "self.belief ** 2"), "equations have changed"),
        (("0.8", "0.7"), "it has household.memory = 0.8, and this one has 0.7"),
        ("memory", "household_class.* = Wary, and this one has memory"),
        (None, "household_class.* = Wary, and this one has paper"),
    ],
)
@pytest.mark.parametrize("as_axis", [False, True])
def test_a_changed_household_does_not_resume(tmp_path, change, message, as_axis):
    def study(given):
        return (
            {"vary": {"household_class": {"mine": given}}}
            if as_axis
            else {"household_class": given}
        )

    resume(tmp_path, 1, **study(wary()))
    with pytest.raises(rd.InputError, match=message):
        resume(tmp_path, 2, **study(wary(*change) if isinstance(change, tuple) else change))


def test_a_study_of_the_papers_household_takes_no_other(tmp_path):
    resume(tmp_path, 1)
    assert resume(tmp_path, 2, household_class="paper").resumed == 1
    with pytest.raises(rd.InputError, match="household_class = paper, and this one has habit"):
        resume(tmp_path, 2, household_class="habit")


def test_a_class_that_has_the_name_of_one_of_ours_is_still_compared(tmp_path):
    resume(tmp_path, 1, household_class="memory")
    namesake = type("memory", (wary("GLOOM = 1.0", "GLOOM = 0.9"),), {})
    with pytest.raises(rd.InputError, match=r"equations have changed|[Rr]ename"):
        resume(tmp_path, 2, household_class=namesake)


def test_a_further_class_extends_a_study(tmp_path):
    resume(tmp_path, 2, vary={"household_class": ["paper"]})
    outcome = resume(tmp_path, 2, vary={"household_class": ["paper", "memory"]})
    assert (outcome.resumed, outcome.ran) == (2, 2)
    assert rd.load_results(tmp_path)["mean_belief"].notna().tolist() == [False, False, True, True]


def test_a_run_whose_household_fails_names_it_and_the_others_go_on():
    broken = wary("GLOOM * self.belief", "self.belief * (0.5 - self.memory) ** 0.5")
    with pytest.raises(rd.SweepError, match=r"household.memory = 0.9.*Wary") as raised:
        rd.sweep(SMALL, vary={"household.memory": [0.1, 0.9]}, household_class=broken, **SIZE)
    assert raised.value.results["household.memory"].tolist() == [0.1]


def test_each_household_is_compared_with_its_own_baseline():
    vary = {"household.memory": [0.1, 0.9], "transfer.rate": [0, 0.2]}
    policy = [rd.Transfer(rate=0.1, deciles="1-3")]
    runs = rd.sweep(
        SMALL, vary=vary, household_class="memory", interventions=policy, replicates=3, **SIZE
    )
    plain = rd.sweep(
        SMALL, vary={"household.memory": [0.1, 0.9]}, household_class="memory", replicates=3, **SIZE
    )
    baselines = runs["baseline_mean_belief"].to_numpy().reshape(2, 2, 3)
    assert (baselines == plain["mean_belief"].to_numpy().reshape(2, 1, 3)).all()
    effects = rd.policy_effects(runs, "mean_belief_d1")["effect"]
    assert np.sign(effects).tolist() == [0, 1, 0, 1]
    best = rd.best_settings(runs, "mean_consumption_d1").query("best")
    assert best[list(vary)].to_numpy().tolist() == [[0.1, 0.2], [0.9, 0.2]]
