import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import reflexive_dsge as rd
from reflexive_dsge.analysis.phases import fixed_points, phase_boundaries


def propensity(c, c0, theta, nu_min=0.001, nu_max=1.0):
    return ((nu_max - nu_min) * np.tanh(theta * (c - c0)) + nu_min + nu_max) / 2


def crossings(c0, theta, gain, nu_min=0.001):
    """Solutions by brute force: where c − gain·F(c) changes sign on a fine grid."""
    c = np.geomspace(gain * nu_min * 0.999, gain * 1.001, 20_000)
    return c[np.flatnonzero(np.diff(c > gain * propensity(c, c0, theta, nu_min)))]


def phase_by_definition(c0, theta, gain):
    found = crossings(c0, theta, gain)
    if found.size == 3:
        return "C"
    if found[0] < c0:
        return "B-"
    others = gain * np.geomspace(0.02, 1, 150)
    return "B+" if any(crossings(c0, theta, other).size == 3 for other in others) else "A"


def test_phases_follow_their_definitions():
    grid = [(c0, theta) for c0 in (0.12, 0.23, 0.45, 0.7, 1.3) for theta in (0.7, 3, 5.5, 11)]
    found = [rd.phase(c0=c0, theta=theta, gain=1.1) for c0, theta in grid]
    assert found == [phase_by_definition(c0, theta, 1.1) for c0, theta in grid]
    assert set(found) == {"A", "B+", "C", "B-"}


def test_the_symmetric_case_has_its_watershed_at_the_threshold():
    low, middle, high = fixed_points(c0=1.001, theta=3, gain=2)
    assert middle.consumption == pytest.approx(1.001, rel=1e-12)
    assert middle.slope == pytest.approx(2 * 3 * 0.999 / 2, rel=1e-12)
    assert low.consumption + high.consumption == pytest.approx(2.002, rel=1e-12)
    assert (low.stable, middle.stable, high.stable) == (True, False, True)


@settings(max_examples=60)
@given(*(st.floats(-6, 6).map(lambda power: 10**power) for _ in range(3)))
def test_every_solution_solves_the_equation_and_knows_its_stability(c0, theta, gain):
    points = fixed_points(c0=c0, theta=theta, gain=gain)
    assert len(points) == (3 if rd.phase(c0=c0, theta=theta, gain=gain) == "C" else 1)
    assert points == sorted(points)
    for c, slope, stable in points:
        ends = c * np.array([1 - 1e-9, 1 + 1e-9])
        assert np.prod(np.sign(ends - gain * propensity(ends, c0, theta))) <= 0
        assert stable == (slope < 1)


@pytest.mark.parametrize("theta", [1e3, 1e9, 1e18, 1e100])
def test_a_step_like_response_keeps_all_three_solutions(theta):
    found = [point.consumption for point in fixed_points(c0=0.5, theta=theta, gain=2)]
    assert found == pytest.approx([0.002, 0.5, 2], rel=2 / theta + 1e-14)


@pytest.mark.parametrize("nu_min", [0.3, 1e-3, 1e-9])
def test_the_boundary_of_a_tends_to_theta_c0_equal_one(nu_min):
    product = (1 + nu_min) / (1 - nu_min)
    for c0 in (0.01, 0.2):
        sides = [
            rd.phase(c0=c0, theta=product * factor / c0, gain=1, nu_min=nu_min)
            for factor in (1 - 1e-12, 1 + 1e-12)
        ]
        assert sides == ["A", "B+"]
    curve = phase_boundaries(nu_min=nu_min)["A/B+"]
    assert curve.c0 * curve.theta == pytest.approx(1, abs=3 * nu_min)


def test_only_above_that_boundary_does_a_productivity_give_three_solutions():
    gains = np.linspace(1.8, 2.1, 100)
    counts = [
        max(crossings(1, theta, gain, nu_min=1e-6).size for gain in gains) for theta in (0.98, 1.03)
    ]
    assert counts == [1, 3]


@pytest.mark.parametrize("gain", [0.3, 7])
def test_a_hair_to_either_side_of_each_boundary_lie_its_two_phases(gain):
    for name, curve in phase_boundaries(gain=gain, theta_range=(0.01, 300)).items():
        chosen = slice(0, 1) if name == "A/B-" else slice(10, None, 45)
        for c0, theta in zip(curve.c0[chosen], curve.theta[chosen], strict=True):
            sides = [rd.phase(c0=c0 * k, theta=theta, gain=gain) for k in (1 - 1e-10, 1 + 1e-10)]
            assert sides == name.split("/")


def test_two_solutions_close_to_tangency_are_told_apart():
    curve = phase_boundaries()["C/B-"]
    _, middle, high = fixed_points(c0=curve.c0[60] * (1 - 1e-11), theta=curve.theta[60], gain=1)
    assert 0 < high.consumption - middle.consumption < 1e-4
    assert 1 - 1e-3 < high.slope < 1 < middle.slope < 1 + 1e-3


def test_without_feedback_there_is_one_solution_and_no_fold():
    assert fixed_points(c0=0.5, theta=50, gain=2, nu_min=1) == [(2, 0, True)]
    assert fixed_points(c0=0.5, theta=0, gain=2)[0].consumption == pytest.approx(1.001)
    assert [rd.phase(c0=c0, theta=50, gain=2, nu_min=1) for c0 in (0, 2, 2.1)] == ["A", "A", "B-"]
    assert [name for name, c in phase_boundaries(nu_min=1).items() if c.c0.size] == ["A/B-"]


@pytest.mark.parametrize(
    "bad", [{"c0": -1}, {"theta": math.nan}, {"gain": 0}, {"gain": "1"}, {"nu_min": 2}]
)
def test_bad_input_is_named(bad):
    with pytest.raises(rd.InputError, match=next(iter(bad))):
        rd.phase(**{"c0": 0.5, "theta": 4, "gain": 1} | bad)
