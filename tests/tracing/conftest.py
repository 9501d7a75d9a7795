import warnings

import numpy as np
import pytest

import reflexive_dsge as rd


@pytest.fixture
def in_python():
    """Make a Mesa model whose households run in Python, since they have their own `step`."""

    def make(cls, *given, **keywords):
        slow = type(cls.__name__, (cls,), {"step": lambda self: cls.step(self)})
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", rd.SlowHouseholdWarning)
            model = rd.ReflexiveEconomy(*given, household_class=slow, **keywords)
        assert not model.is_compiled
        return model

    return make


@pytest.fixture
def agree(in_python):
    """Step a class compiled and in Python, and compare every household and column."""

    def check(cls, steps=4, **keywords):
        keywords = {"households": 27, "seed": 5, "sigma": 0.7} | keywords
        quick, slow = (
            rd.ReflexiveEconomy(household_class=cls, **keywords),
            in_python(cls, **keywords),
        )
        assert quick.is_compiled
        for _ in range(steps):
            quick.step(), slow.step()
            for name in ("consumption", "propensity", *quick.kind.states):
                ours, theirs = (model.agents.get(name) for model in (quick, slow))
                np.testing.assert_allclose(ours, theirs, rtol=1e-12, atol=1e-12, err_msg=name)
            assert quick.economy.population.in_crisis.tolist() == (
                slow.economy.population.in_crisis.tolist()
            )
            assert sum(quick.agents.get("consumption")) == pytest.approx(quick.output, rel=1e-13)
            for name in quick.kind.states:
                mean = np.mean(slow.agents.get(name))
                assert getattr(quick, name) == pytest.approx(mean, rel=1e-12, abs=1e-12)
        ours, theirs = (model.datacollector.get_model_vars_dataframe() for model in (quick, slow))
        np.testing.assert_allclose(ours[theirs.columns], theirs, rtol=1e-12, atol=1e-12)
        return quick

    return check
