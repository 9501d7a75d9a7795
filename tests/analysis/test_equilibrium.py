"""The theory of full segregation, held against the simulation."""

import numpy as np
import pytest

import reflexive_dsge as rd
from reflexive_dsge.analysis.equilibrium import society_phases
from reflexive_dsge.analysis.phases import fixed_points

SLUMP = [-12.0] * 5


def settled(params, shocks=(), steps=600, **inputs):
    """Every household's consumption long after these shocks."""
    shocks = np.r_[shocks, np.zeros(steps)]
    last = range(shocks.size, shocks.size + 1)
    run = rd.simulate(params, seed=1, burn_in=0, shocks=shocks, history=last, **inputs)
    return run.history.consumption[0]


def alike(**values):
    return rd.Parameters(households=20, gini=0, mean_skill=1, sigma=0, **values)


@pytest.mark.parametrize(
    ("c0", "theta", "expected"),
    [(0.1, 5, "A"), (0.3, 5, "B+"), (0.33, 5, "C"), (0.5, 5, "C"), (0.67, 5, "C"), (0.7, 5, "B-")],
)
def test_equal_households_settle_on_the_fixed_points_with_hysteresis_only_in_c(c0, theta, expected):
    params = alike(c0=c0, theta=theta, alpha=0)  # so γ = 1, whatever they do
    assert rd.phase(c0=c0, theta=theta, gain=1) == expected
    points = fixed_points(c0=c0, theta=theta, gain=1)
    from_boom, from_slump = settled(params), settled(params, SLUMP)
    assert from_boom == pytest.approx(points[-1].consumption, rel=1e-9)
    assert from_slump == pytest.approx(points[0].consumption, rel=1e-9)
    assert (from_boom[0] > 1.001 * from_slump[0]) == (expected == "C")


@pytest.mark.parametrize(
    ("c0", "theta", "hysteresis"),
    [(0.1, 4, False), (0.3, 4, False), (0.8, 8, True), (0.5, 12, True), (4, 4, False)],
)
def test_with_a_moving_wage_they_settle_on_the_two_branches(c0, theta, hysteresis):
    params = alike(c0=c0, theta=theta)
    boom, crisis = (society_phases(params, branch=name) for name in ("boom", "crisis"))
    from_boom, from_slump = settled(params), settled(params, SLUMP)
    assert (from_boom[0] > 1.001 * from_slump[0]) == hysteresis
    for theory, simulated in (boom, from_boom), (crisis, from_slump):
        if not theory.at_fold:
            assert simulated == pytest.approx(theory.consumption[0], rel=1e-8)
        assert theory.shares["C"] == 1 or not hysteresis
    assert not (boom.at_fold and crisis.at_fold)


@pytest.mark.parametrize(
    ("values", "branch"),
    [
        ({"theta": 0.8, "beta1": 0.9}, "boom"),
        ({"beta1": 0.8, "beta2": 0.3}, "boom"),
        ({"beta1": 0.1, "beta2": 0.9}, "boom"),
        ({"beta1": 0.9, "beta2": 0.1, "theta": 40}, "crisis"),
    ],
)
def test_a_strongly_segregated_economy_follows_the_profile(values, branch):
    params = rd.Parameters(mixing=0.001, sigma=0, **values)
    theory = society_phases(params, seed=1, branch=branch)
    shocks = SLUMP if branch == "crisis" else ()
    errors = abs(settled(params, shocks) / theory.consumption - 1)
    # The sparse top of the ranking has no equals to watch, and a crisis has a ragged edge.
    assert np.median(errors) < 0.005
    assert np.mean(errors < 0.03) > 0.93


def test_a_mixed_economy_does_not():
    params = rd.Parameters(mixing=100, sigma=0, theta=0.8, beta1=0.9)
    errors = abs(settled(params) / society_phases(params, seed=1).consumption - 1)
    assert np.median(errors) > 0.05


@pytest.mark.parametrize("branch", ["boom", "crisis"])
@pytest.mark.parametrize("values", [{}, {"gini": 0}, {"gini": 0, "c0": 1.6}, {"alpha": 0.9}])
def test_gamma_clears_the_market_and_every_class_is_at_rest(values, branch):
    params = rd.Parameters(**values)
    society = society_phases(params, branch=branch)
    z, c = society.skill, society.consumption
    felt = np.tanh(4 * z**-0.3 * (c - params.c0 * z**0.5))
    propensity = (0.999 * felt + 1.001) / 2
    assert c == pytest.approx(society.gamma * z * propensity, rel=1e-6)
    wage = np.mean(z * propensity) ** -params.alpha / (1 - params.alpha)
    assert society.gamma == pytest.approx(wage, rel=5e-3 if society.at_fold else 1e-8)


def test_without_feedback_gamma_has_a_closed_form():
    society = society_phases(rd.Parameters(nu_min=1, mean_skill=8))
    assert society.gamma == pytest.approx(8 ** (-1 / 3) * 1.5)
    assert society.shares["A"] == 1


def test_the_tipping_shocks_tip_and_slightly_smaller_ones_do_not():
    params = alike(c0=0.4, theta=6, alpha=0)
    row = society_phases(params).deciles[0]
    for factor, tips in (0.99, False), (1.01, True):
        once = settled(params, [0] * 50 + [factor * row["crisis_shock"]], steps=0)
        later = settled(params, [0] * 50 + [factor * row["trap_shock"]])
        held = settled(params, [factor * row["lasting_shock"]] * 600, steps=0)
        assert [each[0] < 0.4 for each in (once, later, held)] == [tips] * 3


def test_many_own_skills_are_sliced_without_losing_their_mean():
    skills = np.random.default_rng(1).lognormal(size=12_345)
    society = society_phases(rd.Parameters(beta3=1), skills)
    assert society.skill.size == 1000
    assert society.skill.mean() == pytest.approx(skills.mean())
    assert society.classes.c0 == pytest.approx(0.5 * skills.mean() * society.skill**0.5)


def test_fewer_households_than_deciles():
    rows = society_phases(skills=[4, 0.5, 2]).deciles
    assert [rows[0]["skill"], rows[-1]["skill"], len(rows)] == [0.5, 4, 10]


@pytest.mark.parametrize("bad", [{"branch": "bust"}, {"skills": [1, -1]}, {"seed": -1}])
def test_bad_input_is_named(bad):
    with pytest.raises(rd.InputError, match=next(iter(bad))):
        society_phases(**bad)
