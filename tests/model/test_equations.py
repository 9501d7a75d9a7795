"""The readable model gives what the Mesa model gives."""

import numpy as np

import reflexive_dsge as rd
from reflexive_dsge.model import equations


def test_a_whole_run_of_the_plain_equations_is_the_mesa_models():
    params = rd.Parameters(households=60, sigma=0.7, eta=0.5, beta1=0.4, beta2=0.2, mixing=1)
    innovations = np.random.default_rng(1).standard_normal(12)
    left = iter(innovations)
    model = rd.ReflexiveEconomy(params, seed=1, shocks=lambda count, *_: [next(left)])
    society = model.economy.population.society
    steps = equations.run(society.skills, society.network, params, innovations)
    for step, expected in enumerate(steps):
        if step:
            model.step()
        np.testing.assert_allclose(model.agents.get("consumption"), expected, rtol=1e-9)
    assert model.steps == 12
