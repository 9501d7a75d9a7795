"""Models that a release pickled load, and go on as if they had never stopped.

Mesa's own objects change between its versions, so there is a file for each. Run this file as a
script under a release, with a folder that is named after it, to add one.
"""

import gzip
import pickle
import sys
from pathlib import Path
from types import SimpleNamespace

import mesa
import networkx as nx
import numpy as np
import pytest
from pandas.testing import assert_frame_equal

import reflexive_dsge as rd

STORED = Path(__file__).with_name("stored")
NAME = f"models-mesa-{'.'.join(mesa.__version__.split('.')[:2])}.pickle.gz"


def plain():
    return rd.ReflexiveEconomy(households=40, mixing=1, seed=1)


def with_everything():
    policy = [
        rd.Campaign(c0_factor=0.7, deciles="1-5", start=3, duration=9),
        rd.Mixing(share=0.5, start=4, duration=9),
        rd.Transfer(rate=0.1, deciles="1-3", trigger=0.2, duration=3),
        rd.ForcedShock(size=-1, start=10),
    ]
    return rd.ReflexiveEconomy(
        rd.Parameters(households=40, mixing=1, mobility=0.1, class_sigma=0.2, shock_law="student"),
        seed=2,
        burn_in=2,
        interventions=policy,
        agent_reporters=["consumption"],
        model_reporters={"size": "sigma"},
    )


def with_own_inputs():
    skills, shocks = np.linspace(4, 0.5, 20), np.sin(np.arange(30.0))
    return rd.ReflexiveEconomy(skills=skills, network=nx.cycle_graph(20), shocks=shocks, seed=3)


class Remembering(rd.Household):
    """A subclass as the releases taught it: its belief is an attribute that nothing declares."""

    __module__ = "own_households"

    def perceive(self):
        seen = super().perceive()
        self.belief = 0.8 * getattr(self, "belief", seen) + 0.2 * seen
        return self.belief


sys.modules["own_households"] = SimpleNamespace(Remembering=Remembering)


def with_own_households():
    model = rd.ReflexiveEconomy(households=40, mixing=1, seed=4)
    model.convert(list(model.agents)[::3], Remembering)
    return model


def continued():
    run = rd.simulate(rd.Parameters(households=40, mixing=1), 10, 5, start="crisis")
    return rd.ReflexiveEconomy(start=run, sigma=0.7)


BUILDERS = plain, with_everything, with_own_inputs, with_own_households, continued


def under_way(build):
    """Six steps on, with edits that the next step has yet to take up."""
    model = build()
    for _ in range(6):
        model.step()
    model.economy.shocks.hit(-1)
    model.grid.G.add_edge(0, 9, weight=2)
    model.agents[3].c0 = 0.9
    return model


def everything():
    models = {each.__name__: under_way(each) for each in BUILDERS}
    run = rd.simulate(rd.Parameters(households=20, mixing=1), 10, 1, history=True)
    study = rd.Study({"households": 20}, vary={"sigma": [0.5, 1]}, steps=10, seed=1)
    return models | {"run": run, "study": study}


@pytest.fixture(
    params=sorted(STORED.glob("*/models-*.pickle.gz")),
    ids=lambda file: f"{file.parent.name}/{file.name}",
)
def stored(request):
    if request.param.name != NAME:
        pytest.skip("pickled under another version of Mesa")
    return pickle.loads(gzip.decompress(request.param.read_bytes()))


def record(model):
    return model.datacollector.get_model_vars_dataframe()


def go_on(model):
    for _ in range(8):
        model.step()
    model.sigma = 0.5
    for _ in range(8):
        model.step()
    return model


@pytest.mark.parametrize("build", BUILDERS)
def test_a_pickled_model_continues(stored, build):
    """The processor that pickled it may round powers differently, so last digits may differ."""
    if build.__name__ not in stored:
        pytest.skip("that release stored no such model")
    old, new = go_on(stored[build.__name__]), go_on(under_way(build))
    assert_frame_equal(record(old), record(new), rtol=1e-9, atol=0)
    summary, expected = old.summary, new.summary
    assert summary.pop("changes", None) == expected.pop("changes", None)
    assert summary == pytest.approx(expected, rel=1e-9)
    assert (old.steps, old.seed, old.rng.random()) == (22, new.seed, new.rng.random())


@pytest.mark.parametrize("build", BUILDERS)
def test_a_model_pickled_on_this_processor_continues_to_the_bit(build):
    copy = pickle.loads(pickle.dumps(under_way(build)))
    assert_frame_equal(record(go_on(copy)), record(go_on(under_way(build))), check_exact=True)


def test_a_pickled_run_and_study_open(stored):
    new = everything()
    assert_frame_equal(stored["run"].series, new["run"].series, rtol=1e-9)
    assert_frame_equal(stored["run"].history.to_frame(), new["run"].history.to_frame(), rtol=1e-9)
    assert stored["run"].society.realised_gini == pytest.approx(new["run"].society.realised_gini)
    assert_frame_equal(*(rd.sweep(each["study"], workers=1) for each in (stored, new)))


if __name__ == "__main__":
    Path(sys.argv[1], NAME).write_bytes(gzip.compress(pickle.dumps(everything()), mtime=0))
