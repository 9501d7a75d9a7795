"""`mesa.batch_run` neither loses seeds nor repeats them, in any version of Mesa."""

import inspect
from functools import partial

import mesa
import pandas as pd
import pytest

import reflexive_dsge as rd

TAKES_RNG = "rng" in inspect.signature(mesa.batch_run).parameters
needs_rng = pytest.mark.skipif(not TAKES_RNG, reason="this batch_run takes no rng")
pytestmark = pytest.mark.filterwarnings("ignore:The `iterations` keyword")


def study(parameters, model=rd.ReflexiveEconomy, **options):
    rows = mesa.batch_run(
        model, {"households": 20, **parameters}, max_steps=12, display_progress=False, **options
    )
    return pd.DataFrame(rows).sort_values("RunId", kind="stable", ignore_index=True)


def assert_rows_are_simulate(rows):
    for row in rows.itertuples():
        params = rd.Parameters(households=20, sigma=getattr(row, "sigma", 1))
        expected = rd.simulate(params, steps=12, seed=row.run_seed)
        assert (row.Step, row.output) == (12, expected.series.output.iloc[-1])
        assert row.global_crisis_probability == expected.summary["global_crisis_probability"]


@pytest.mark.parametrize("keyword", ["seed", "rng"])
def test_seeds_among_the_parameters_are_honoured(keyword):
    rows = study({"sigma": [0.5, 2], keyword: [1, 2]})
    assert rows.run_seed.tolist() == [1, 2, 1, 2]
    assert_rows_are_simulate(rows)


@needs_rng
def test_seeds_given_to_batch_run_are_honoured():
    rows = study({"sigma": [0.5, 2]}, rng=[4, 5])
    assert rows.run_seed.tolist() == [4, 4, 5, 5]
    assert_rows_are_simulate(rows)


@needs_rng
def test_seeds_in_both_places_are_refused():
    with pytest.raises(rd.InputError, match="one place only"):
        study({"seed": [1, 2]}, rng=[4, 5])


@pytest.mark.parametrize(
    ("parameters", "model"),
    [
        ({"seed": 1}, rd.ReflexiveEconomy),
        ({"rng": 1}, rd.ReflexiveEconomy),
        ({}, partial(rd.ReflexiveEconomy, seed=1)),
    ],
)
def test_iterations_differ_and_the_study_repeats(parameters, model):
    rows = study(parameters, model, iterations=3)
    assert rows.run_seed[0] == 1
    assert rows.output.nunique() == 3
    assert rows.equals(study(parameters, model, iterations=3))
    assert_rows_are_simulate(rows)


def test_unseeded_runs_differ_and_tell_their_seeds():
    rows = study({}, iterations=3)
    assert rows.run_seed.nunique() == 3
    assert_rows_are_simulate(rows)


@pytest.mark.slow
def test_two_processes_give_what_one_gives():
    model = partial(rd.ReflexiveEconomy, agent_reporters=["consumption"])
    parameters = {"sigma": [0.5, 2], "seed": 1}
    alone = study(parameters, model, iterations=2)
    assert alone.equals(study(parameters, model, iterations=2, number_processes=2))
    runs = alone.groupby("RunId")
    assert runs.consumption.sum().tolist() == pytest.approx(runs.output.first().tolist())


@pytest.mark.parametrize("reporters", [None, {"n": "households"}])
def test_every_step_can_be_reported(reporters):
    rows = study({"seed": 1, "model_reporters": [reporters]}, data_collection_period=1)
    expected = rd.simulate(rd.Parameters(households=20), steps=12, seed=1).series
    assert rows.Step.tolist() == list(range(13))
    assert rows.output.tolist() == expected.output.tolist()


def test_a_subclass_keeps_its_seeds_or_says_that_it_cannot():
    class Open(rd.ReflexiveEconomy):
        def __init__(self, seed=None, **keywords):
            super().__init__(seed=seed, **keywords)

    class Closed(rd.ReflexiveEconomy):
        def __init__(self, households, seed=None):
            super().__init__(households=households, seed=seed)

    assert study({"seed": [1, 2]}, Open).run_seed.tolist() == [1, 2]
    if TAKES_RNG:
        assert study({}, Closed, rng=[1, 2]).run_seed.tolist() == [1, 2]
        with pytest.raises(rd.InputError, match="would overwrite 'seed'"):
            study({"seed": [1, 2]}, Closed)
    else:
        assert study({"seed": [1, 2]}, Closed).run_seed.tolist() == [1, 2]


def test_an_economy_inside_another_model_is_left_alone():
    class Host(mesa.Model):
        def __init__(self, households, rng=None):
            super().__init__(rng=rng)
            inner = rd.ReflexiveEconomy(households=households, seed=7, collect=False)
            self.datacollector = mesa.DataCollector({"inner_seed": lambda model: inner.seed})

        def step(self):
            self.datacollector.collect(self)

    assert study({}, Host, iterations=2).inner_seed.tolist() == [7, 7]


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("params", rd.Parameters(sigma=2)),
        ("skills", [1.0 + k for k in range(20)]),
        ("shocks", [0.1] * 20),
        ("agent_reporters", {"skill": "skill"}),
    ],
)
def test_a_value_that_batch_run_takes_apart_gets_the_remedy(name, value):
    with pytest.raises(rd.InputError, match="Put it in a list"):
        study({name: value})
    assert study({name: [value]}).RunId.nunique() == 1


def test_a_study_that_collects_nothing_is_refused():
    with pytest.raises(rd.InputError, match="nothing to report"):
        study({"collect": False})


def test_elsewhere_the_signature_is_the_plain_one():
    assert {"seed", "rng", "skills"} <= inspect.signature(rd.ReflexiveEconomy).parameters.keys()
