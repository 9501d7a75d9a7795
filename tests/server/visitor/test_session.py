"""The dashboard's state, with no browser."""

import io
import tracemalloc
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import reflexive_dsge as rd
from reflexive_dsge.core.columns import CRISIS_FRACTION, SHOCK
from reflexive_dsge.server.visitor import recording
from reflexive_dsge.server.visitor.downloads import series_file
from reflexive_dsge.server.visitor.pace import Crowd, Pace
from reflexive_dsge.server.visitor.session import Session

SMALL = rd.Parameters(households=60, mixing=0.3)


@pytest.fixture
def session():
    return Session(SMALL, seed=3)


@pytest.fixture(scope="module")
def refusing():
    return Session(SMALL, seed=3)


def test_both_societies_are_the_librarys_runs(session):
    session.advance(7)
    for kept, params in zip(session.recordings, [SMALL, SMALL.replace(mixing=100)], strict=True):
        run = rd.simulate(params, 1007, 3, history=True)
        np.testing.assert_array_equal(kept.rows(), run.rows)
        np.testing.assert_array_equal(kept.raster(), run.history.in_crisis[-1000:])
        assert kept.statistics().summary.items() <= run.summary.items()
        assert kept.statistics().first_step == 201


NOT_HALVED = {"degree": "6", "skill_law": "lognormal", "network_law": "upward"}
NOT_HALVED |= dict.fromkeys(["beta3", "gini_link", "class_sigma", "mobility"], "0.1")
HALVED = ["mixing", "gini", "mean_skill", "households", "c0", "theta", "beta1", "beta2", "alpha"]


@pytest.mark.parametrize("name", [*HALVED, "nu_min", "nu_max", *NOT_HALVED])
def test_the_societies_face_the_same_shocks_whatever_differs_or_is_done(session, name):
    session.set_contrast(name, NOT_HALVED.get(name) or getattr(SMALL, name) * 0.5)
    session.set_parameter("gini_reference", "0.3")  # or gini_link would have nothing to act on
    session.set_parameter("sigma", "0.3")
    session.hit("-2")
    session.set_parameter("c0", 0.7)
    session.advance(20)
    first, second = (kept.rows() for kept in session.recordings)
    np.testing.assert_array_equal(first[:, SHOCK], second[:, SHOCK])
    assert not np.array_equal(first, second)
    own, other = (dict(model.params) for model in session.models)
    assert [key for key in own if own[key] != other[key]] == [name]
    assert [kept.statistics().first_step for kept in session.recordings] == [1002, 1002]


def test_a_live_change_keeps_the_past_and_counts_from_the_change(session):
    class RaiseThreshold:
        def before_step(self, economy):
            if economy.time == 1000:
                economy.set_parameters(SMALL.replace(c0=0.8))

    session.set_parameter("c0", "0.8")
    session.advance(50)
    run = rd.simulate(SMALL, 1050, 3, burn_in=1000, interventions=[RaiseThreshold()])
    kept = session.recordings[0]
    np.testing.assert_array_equal(kept.rows()[:, CRISIS_FRACTION], run.rows[:, CRISIS_FRACTION])
    assert kept.statistics().summary.items() <= run.summary.items()
    np.testing.assert_array_equal(kept.durations(), run.crisis_durations)


def test_changes_at_one_step_are_one_event_and_hide_the_old_averages(session):
    for name, typed in [("nu_max", "2"), ("nu_min", "1.5"), ("sigma", "0.9"), ("nu_max", "3")]:
        session.set_parameter(name, typed)
    session.set_parameter("sigma", "1")
    kept = session.recordings[0]
    assert kept.events == [(1001, "ν_max = 3, ν_min = 1.5")] and kept.statistics() is None
    session.advance(1)
    assert kept.economy.params == SMALL.replace(nu_max=3, nu_min=1.5)
    assert kept.statistics().first_step == 1001


POLICIES = [
    ({"kind": "campaign", "c0_factor": "0.7"}, rd.Campaign(c0_factor=0.7, start=1001)),
    (
        {"kind": "transfer", "rate": "0.1", "paid_by": "9,10", "deciles": "1-3", "start": "900"},
        rd.Transfer(rate=0.1, paid_by="9-10", deciles="1-3", start=900),
    ),
    (
        {"kind": "mixing", "share": "0.5", "trigger": "0.6", "duration": "5", "cooldown": " "},
        rd.Mixing(share=0.5, start=1001, trigger=0.6, duration=5),
    ),
]


@pytest.mark.parametrize(("typed", "measure"), POLICIES, ids=lambda each: type(each).__name__)
def test_a_policy_and_its_baseline_are_the_librarys_runs(session, typed, measure):
    session.start_policy(typed)
    session.advance(120)
    for kept, policy in (session.recordings[0], [measure]), (session.run.baseline, []):
        run = rd.simulate(SMALL, 1120, 3, burn_in=measure.start - 1, interventions=policy)
        assert kept.statistics(of_policy=True).summary.items() <= run.summary.items()
        whole = rd.simulate(SMALL, 1120, 3, interventions=policy)
        assert kept.statistics().summary.items() <= whole.summary.items()

    session.stop_policy(0)
    session.advance(30)
    run = rd.simulate(SMALL, 1150, 3, interventions=[replace(measure, end=1120)], history=True)
    np.testing.assert_array_equal(session.recordings[0].rows(), run.rows)
    np.testing.assert_array_equal(session.recordings[0].raster(), run.history.in_crisis[-1000:])

    session.stop_policy(0)
    assert session.run.baseline is None
    np.testing.assert_array_equal(session.recordings[0].rows(), rd.simulate(SMALL, 1150, 3).rows)


def test_a_run_that_cannot_go_on_says_so(session):
    for rate in "0.7", "0.6":
        session.start_policy({"kind": "transfer", "rate": rate})
    session.advance(5)
    assert session.time == 1000 and "more than a decile earns" in session.run.trouble
    session.reset()
    session.advance(5)
    assert session.time == 1005


def test_setting_a_value_to_itself_changes_nothing(session):
    models = session.models
    session.set_parameter("sigma", "1.0")
    session.set_parameter("households", "60")
    assert not session.plan.settings.background and session.models is models


@pytest.mark.parametrize(
    ("action", "values", "control", "reason"),
    [
        ("set_parameter", ("sigma", "nan"), "sigma", "finite"),
        ("set_parameter", ("sigma", "1e999"), "sigma", "finite"),
        ("set_parameter", ("sigma", "9" * 399), "sigma", "sigma"),
        ("set_parameter", ("sigma", "9" * 5000), "sigma", "shorter"),
        ("set_parameter", ("sigma", ""), "sigma", "number"),
        (
            "set_parameter",
            ("sigma", "abc"),
            "sigma",
            "sigma = 'abc' is refused: it should be a number, such",
        ),
        ("start_policy", ({"kind": "transfer", "rate": "5"},), "policy", "rate"),
        ("start_policy", ({"kind": "campaign", "trigger": "70"},), "policy", "0.5, not 50"),
        ("stop_policy", (0,), "policy", "policy"),
        ("set_parameter", ("sigma", "0,5"), "sigma", "comma"),
        ("set_parameter", ("nu_min", "2"), "nu_min", "nu_max"),
        ("set_parameter", ("households", "60.5"), "households", "integer"),
        ("set_parameter", ("households", "10002"), "households", "limit of 10,000"),
        ("set_parameter", ("degree", "52"), "degree", "limit of 50"),
        ("set_parameter", ("tail_index", "3"), "tail_index", "skill_law"),
        ("set_parameter", ("colour", "3"), "colour", "Unknown"),
        ("set_contrast", ("sigma", "2"), "contrast", "cannot differ"),
        ("set_contrast", ("gini", "0.9"), "contrast", "second society"),
        ("set_preset", ("mixd",), "preset", "'mixed'"),
        ("set_seed", ("-1",), "seed", "too small"),
        ("set_seed", ("",), "seed", "whole number"),
        ("hit", ("-21",), "shock", "too small"),
        ("hit", ("9" * 399,), "shock", "shock"),
        ("hit", ("big",), "shock", "not a finite number"),
        ("select", ("60",), "household", "59 or less"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_refusal_names_its_control_and_keeps_the_run(refusing, action, values, control, reason):
    session, models = refusing, refusing.models
    getattr(session, action)(*values)
    assert list(session.errors) == [control] and reason in session.errors[control]
    assert session.models is models
    assert (session.params, session.time, session.plan) == (SMALL, 1000, session.opening)


def test_a_network_that_takes_too_long_is_given_up(session, monkeypatch):
    monkeypatch.setattr("reflexive_dsge.server.visitor.session.TIME_LIMIT", 0)
    session.set_parameter("mixing", "0.001")
    assert "still settling" in session.errors["mixing"] and session.params == SMALL


def test_memory_stays_bounded_and_the_series_keeps_its_end(monkeypatch):
    monkeypatch.setattr(recording, "SERIES_STEPS", 1500)
    session = Session(SMALL, seed=3)
    tracemalloc.start()
    session.advance(3000)
    grown = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert grown < 3000 * 16  # less than one Python number for each step and society
    table = pd.read_csv(io.StringIO(series_file(session).text), index_col="step")
    pd.testing.assert_frame_equal(table, rd.simulate(SMALL, 4000, 3).series.iloc[-1500:])


def test_the_pace_carries_fractions_and_forgets_long_gaps():
    pace = Pace(speed=2)
    assert [pace.steps_after(0.25) for _ in range(4)] == [0, 1, 0, 1]
    assert pace.steps_after(3600) == 2


def test_a_crowd_rests_in_proportion_to_the_others_work(monkeypatch):
    crowd, now = Crowd(), [0.0]
    monkeypatch.setattr("time.monotonic", lambda: now[0])
    rests = [crowd.rest(visitor, 0.01) for visitor in (0, 0, 1, 2, 0)]
    assert rests == pytest.approx([0, 0, 0.025, 0.05, 0.05])
    crowd.rest(1, 0)  # paused
    assert crowd.rest(0, 0.01) == pytest.approx(0.025)
    now[0] = 60  # closed
    assert crowd.rest(0, 0.01) == 0
