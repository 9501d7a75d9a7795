"""Running on between interventions gives the bits of asking them before every step."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

import reflexive_dsge as rd
from reflexive_dsge.simulation.economy import Economy
from reflexive_dsge.simulation.interventions.kinds import Change
from reflexive_dsge.simulation.interventions.ledger import Ledger

SOCIETY = rd.build_society(rd.Parameters(households=60, mixing=1), 1)


class Onlooker:
    """A user's own intervention, which makes a run stop before every step."""

    def before_step(self, economy):
        pass


@st.composite
def measures(draw):
    maybe = lambda most: draw(st.none() | st.integers(1, most))  # noqa: E731
    start, length, duration = draw(st.integers(1, 40)), maybe(60), maybe(12)
    when = {"start": start, "end": length and start + length - 1, "duration": duration}
    if draw(st.booleans()):
        when |= {"trigger": 0.3, "delay": maybe(5) or 0, "cooldown": maybe(9) or 0}
    elif gap := maybe(9):
        when["every"] = (duration or 1) + gap - 1
    changes = {"c0": 0.6}, {"sigma": 0.2, "eta": 0.9}, {"mobility": 0.1}, {"class_sigma": 0.2}
    kinds = [
        rd.Campaign(c0_factor=0.7, deciles="1-5", **when),
        rd.Transfer(rate=0.1, deciles=1, **when),
        rd.Mixing(share=0.5, **when),
        rd.ForcedShock(size=-0.5, **when),
        rd.ForcedShock(size=-0.5, deciles=3, **when),
        rd.ForcedShock(level=-1, **when),
        Change(parameters=draw(st.sampled_from(changes)), start=start),
    ]
    return draw(st.sampled_from(kinds))


def assert_same_as_step_by_step(params, steps, policy):
    quick, slow = (
        rd.simulate(params, steps, 1, society=SOCIETY, interventions=each, history=True)
        for each in (policy, [*policy, Onlooker()])
    )
    assert_array_equal(quick.rows, slow.rows)
    assert_array_equal(quick.history.consumption, slow.history.consumption)
    assert_array_equal(quick.history.in_crisis, slow.history.in_crisis)
    assert Ledger.of(quick.economy).clocks == Ledger.of(slow.economy).clocks


@settings(max_examples=200, derandomize=True, deadline=None)
@given(st.lists(measures(), min_size=1, max_size=3))
def test_idle_steps_change_no_bit(policy):
    assert_same_as_step_by_step(rd.Parameters(households=60, mixing=1, sigma=1), 120, policy)


def test_a_blow_fades_to_nothing_in_the_same_step():
    params = rd.Parameters(households=60, mixing=1, sigma=0, eta=0.01)
    assert_same_as_step_by_step(params, 200, [rd.ForcedShock(size=-1)])


@pytest.mark.parametrize(("policy", "stops"), [({}, [0]), ({"start": 11, "end": 20}, [0, 10, 20])])
def test_python_acts_only_when_a_schedule_turns(monkeypatch, policy, stops):
    times, prepare = [], Economy.prepare_step
    monkeypatch.setattr(Economy, "prepare_step", lambda e: (times.append(e.time), prepare(e)))
    rd.simulate(steps=100, seed=1, interventions=[rd.Transfer(rate=0.1, **policy)])
    assert times == stops
