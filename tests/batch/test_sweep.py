import os
import tracemalloc

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import reflexive_dsge as rd
from reflexive_dsge.batch.design import costs
from reflexive_dsge.batch.storage import parts
from reflexive_dsge.batch.storage.rows import row_parameters
from reflexive_dsge.batch.sweep import SweepError, run_study
from reflexive_dsge.society import society

SMALL = {"households": 30, "mixing": 100}
GRID = {"sigma": [1.2, 0.0], "gini": [0.1, 0.3]}


def small(**changes):
    return rd.Study(SMALL, **{"vary": GRID, "replicates": 2, "steps": 60, "seed": 5} | changes)


def test_each_row_is_the_run_that_simulate_gives():
    vary = {"sigma": [1.2, 0], "skill_law": "exponential,pareto", "mobility": [0, 0.1]}
    table = rd.sweep(small(vary=vary, burn_in=7))
    assert table["sigma"].tolist() == [1.2] * 8 + [0] * 8
    assert table["replicate"].tolist() == [0, 1] * 8
    assert 0 < table["mean_crisis_duration"].isna().sum() < 16
    for _, row in table.iterrows():
        run = rd.simulate(row_parameters(row), row["steps"], row["seed"], burn_in=row["burn_in"])
        for name, value in run.summary.items():
            if name.startswith("mean_crisis_duration") and not row["crisis_count"]:
                assert np.isnan(row[name])
            else:
                assert row[name] == value
        assert row["crisis_histogram"].tolist() == run.crisis_histogram.tolist()


def test_sweep_takes_the_arguments_of_a_study(same):
    table = rd.sweep(rd.Parameters(**SMALL), vary=GRID, replicates=2, steps=60, seed=5)
    same(table, rd.sweep(small()))


def test_a_row_is_the_run_of_the_mesa_model():
    row = rd.sweep(small()).iloc[1]
    model = rd.ReflexiveEconomy(row_parameters(row), seed=row["seed"], burn_in=row["burn_in"])
    for _ in range(row["steps"]):
        model.step()
    series = model.datacollector.get_model_vars_dataframe()
    measured = series["consumption"].iloc[row["burn_in"] + 1 :].mean()
    assert measured == pytest.approx(row["mean_consumption"], rel=1e-12)


def test_a_replicate_has_one_seed_at_every_point_unless_the_point_has_its_own_luck():
    table = rd.sweep(small(points=[{}, {"luck": 1}]))
    assert table.groupby(["luck", "replicate"])["seed"].nunique().tolist() == [1] * 4
    assert table["seed"].nunique() == 4
    assert not set(table["seed"]) & set(rd.sweep(small(seed=6))["seed"])


def test_a_run_does_not_depend_on_the_points_around_it(same):
    alone = rd.sweep(small(vary=None, points=[{"gini": 0.3, "sigma": 1.2}] * 2))
    among = rd.sweep(small()).iloc[[2, 3, 2, 3]].reset_index(drop=True)
    same(alone, among)


@pytest.mark.parametrize("seconds", [1e-3, 0.4, 5])
def test_each_society_is_drawn_once_however_the_runs_are_cut_into_tasks(monkeypatch, seconds, same):
    vary = {"sigma": "0.2:1.4:7", "gini": [0.1, 0.3]}
    expected, drawn, draw = rd.sweep(small(vary=vary)), [], society.draw_network
    monkeypatch.setattr(society, "draw_network", lambda *given: drawn.append(1) or draw(*given))
    monkeypatch.setattr(costs, "run_seconds", lambda params, steps: seconds)
    same(rd.sweep(small(vary=vary), workers=1), expected)
    assert len(drawn) == 2 * 2


def test_own_inputs_are_used_and_belong_to_the_study(tmp_path):
    inputs = {
        "skills": [0.5, 1, 2, 4],
        "network": nx.cycle_graph(4),
        "shocks": [0, -1.5, -0.5, 0.3],
    }
    table = rd.sweep(vary={"c0": [0.5, 0]}, burn_in=0, out=tmp_path, **inputs)
    assert table["mean_crisis_fraction"].tolist() == [(0 + 0.75 + 0.5 + 0.5) / 4, 0]
    others = {"skills": [0.5, 1, 2, 5], "network": nx.path_graph(4), "shocks": [0, 0, 0, 0]}
    for name, other in others.items():
        with pytest.raises(rd.InputError, match=f"different study: it has {name}"):
            rd.sweep(vary={"c0": [0.5, 0]}, burn_in=0, out=tmp_path, **inputs | {name: other})


@pytest.mark.usefixtures("trouble")
def test_a_failed_run_is_recorded_while_the_rest_go_on_and_is_tried_again(tmp_path):
    study = small(vary={"sigma": [0.6, 0.7, 0.9]}, measures=["trouble"])
    with pytest.raises(SweepError, match=r"2 of 6 runs failed.*sigma = 0.7.*no such") as raised:
        rd.sweep(study, tmp_path, workers=1)
    table = raised.value.results
    assert table["sigma"].tolist() == [0.6, 0.6, 0.9, 0.9]
    assert table["kept"].tolist() == [61] * 4
    assert parts._read(parts.part_path(tmp_path, 1), None)["odd"].null_count == 4
    listed = pd.read_csv(tmp_path / "failures.csv")
    assert listed["error"].tolist() == ["ArithmeticError: =no such economy"] * 2
    assert listed["seed"].tolist() == table["seed"].tolist()[:2]
    with pytest.warns(UserWarning, match="4 of its 6 runs: see failures.csv"):
        rd.load_results(tmp_path)
    again = run_study(study, tmp_path, workers=1)
    assert (again.resumed, again.ran, again.failed) == (4, 0, 2)


@pytest.mark.parametrize("seconds", [1e-3, 5])
def test_a_society_that_fails_takes_only_its_own_runs(monkeypatch, seconds):
    draw = society.draw_network

    def picky(skills, params, rng):
        return draw(skills, params, rng) if params.gini > 0.2 else 1 / 0

    monkeypatch.setattr(society, "draw_network", picky)
    monkeypatch.setattr(costs, "run_seconds", lambda params, steps: seconds)
    outcome = run_study(small(), workers=1)
    assert outcome.failures()["gini"].tolist() == [0.1] * 4
    assert outcome.table()["gini"].tolist() == [0.3] * 4


@pytest.mark.slow
@pytest.mark.usefixtures("trouble")
def test_a_run_that_kills_its_worker_fails_alone():
    study = small(vary={"sigma": [0.6, 0.8, 0.9]}, replicates=1, measures=["trouble"])
    outcome = run_study(study, workers=2)
    assert outcome.table()["sigma"].tolist() == [0.6, 0.9]
    assert os.getpid() not in outcome.table()["pid"].tolist()
    assert "worker process died" in outcome.failures()["error"].item()


def test_workers_and_the_folder_change_nothing(tmp_path, same):
    study = small(vary={"sigma": "0.2:1.4:30", "gini": [0.1, 0.3]}, measures=["delta"])
    expected = rd.sweep(study, workers=1)
    same(rd.sweep(study, tmp_path / "é b", workers=2), expected)
    same(rd.load_results(tmp_path / "é b"), expected)


@pytest.mark.slow
def test_memory_and_files_do_not_grow_with_the_runs(tmp_path):
    def peak(replicates):
        study = small(vary={"sigma": "0:2:1000"}, replicates=replicates, steps=2)
        tracemalloc.start()
        try:
            run_study(study, tmp_path / str(replicates), workers=2)
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    # A row as Python objects takes 5 kB, so keeping them would add 100 MB.
    assert peak(25) - peak(5) < 20e6
    assert len(parts.part_numbers(tmp_path / "25")) <= 25_000 / parts.PART_ROWS + 1


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"workers": 0}, "too small"),
        ({"workers": 2, "scheduler": "tcp://127.0.0.1:1"}, "Give one of them"),
        ({"client": "here"}, "distributed.Client"),
        ({"replicates": 3}, "belongs to the study"),
    ],
)
def test_refusals_leave_no_folder(tmp_path, keywords, message):
    with pytest.raises(rd.InputError, match=message):
        rd.sweep(small(), tmp_path / "out", **keywords)
    assert not (tmp_path / "out").exists()


def test_fixed_parameters_may_be_a_dictionary():
    design = {"vary": {"sigma": [0.2, 0.6]}, "steps": 20, "seed": 1, "progress": False}
    given = rd.sweep({"households": 20}, **design)
    typed = rd.sweep(rd.Parameters(households=20), **design)
    assert given["mean_consumption"].equals(typed["mean_consumption"])
    assert set(given["households"]) == {20}


def test_workers_that_load_other_code_than_this_process_has_run_nothing(tmp_path, monkeypatch):
    monkeypatch.setattr("reflexive_dsge.batch.workers.serialization.BUILD", "0.2.0 (code older)")
    with pytest.raises(ChildProcessError, match=r"needs 0.2.0 \(code older\).*changed on disk"):
        rd.sweep({"households": 20}, tmp_path, steps=9, replicates=2, workers=2)
    assert not list(tmp_path.glob("runs/*"))
