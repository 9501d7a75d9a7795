import numpy as np
import pytest

import reflexive_dsge as rd


@pytest.fixture
def economy():
    """Make a small model, in which crises come and go."""

    def make(**keywords):
        return rd.ReflexiveEconomy(**{"households": 40, "seed": 3, **keywords})

    return make


@pytest.fixture
def run():
    """Step a model, and return all that it has recorded."""

    def advance(model, steps):
        for _ in range(steps):
            model.step()
        return model.datacollector.get_model_vars_dataframe()

    return advance


@pytest.fixture
def check_next_step():
    """Step, and compare with the equations applied to what agents and graph showed before."""

    def check(model, propensities=None):
        graph = model.grid.G
        at = {each.pos: each for each in model.agents if isinstance(each, rd.Household)}
        chosen = {}
        for node, each in at.items():
            weights = {at[v]: edge.get("weight", 1) for v, edge in graph[node].items() if v in at}
            weights = weights or {each: 1}
            seen = np.average([other.consumption for other in weights], weights=[*weights.values()])
            swing = (model.nu_max - model.nu_min) * np.tanh(each.theta * (seen - each.c0))
            chosen[each] = (swing + model.nu_min + model.nu_max) / 2
        chosen.update(propensities or {})
        labour = np.array([each.skill * propensity for each, propensity in chosen.items()])
        model.step()
        expected = model.productivity * labour * labour.mean() ** -model.alpha / (1 - model.alpha)
        np.testing.assert_allclose([each.consumption for each in chosen], expected, rtol=1e-10)
        assert model.output == pytest.approx(expected.sum(), rel=1e-10)
        assert model.crisis_fraction == np.mean([each.in_crisis for each in chosen])

    return check
