import numpy as np
import pytest
from scipy.stats import norm

import reflexive_dsge as rd
from reflexive_dsge.forecasting.chance import Count, difference, sample_around
from reflexive_dsge.forecasting.paths import PathSimulator
from reflexive_dsge.forecasting.routes import Target, find_routes
from reflexive_dsge.simulation.experiment import economy_at


def interval(ahead):
    return ahead.summary["crisis_probability_lower"], ahead.summary["crisis_probability_upper"]


def closed_form(brink, sigma, steps):
    return -np.expm1(steps * norm.logsf(brink / sigma))


def by_quadrature(brink, sigma, eta, steps):
    """The chance that an AR(1) from 0 falls below the brink, from its density on a grid."""
    edges = np.linspace(brink, 8 * sigma, 2001)
    grid, scale = (edges[1:] + edges[:-1]) / 2, sigma * np.sqrt(1 - eta**2)
    move = norm.pdf(grid[:, None], eta * grid, scale) * (grid[1] - grid[0])
    mass, chance = norm.pdf(grid, 0, scale) * (grid[1] - grid[0]), norm.cdf(brink / scale)
    for _ in range(steps - 1):
        chance, mass = chance + mass @ norm.cdf(brink, eta * grid, scale), move @ mass
    return chance


@pytest.mark.parametrize(
    ("deviations", "method"), [(2, "counting"), (4, "importance"), (25, "importance")]
)
def test_with_no_feedback_the_chance_has_its_closed_form(plain, brink, deviations, method):
    sigma = -brink / deviations
    ahead = rd.forecast(plain.replace(sigma=sigma), 5, seed=1, futures=3000)
    assert ahead.summary["method"].startswith(method)
    expected = closed_form(brink, sigma, np.arange(1, 6))
    lower, upper = interval(ahead)
    # Three standard errors. How often the interval itself covers is a test of its own.
    assert abs(ahead.summary["crisis_probability"] - expected[-1]) < 0.77 * (upper - lower)
    assert upper < 1.4 * lower
    assert ahead.summary["crisis_probability_by_step"] == pytest.approx(expected, rel=0.4, abs=0)
    assert bool(ahead.summary["notes"]) == (method == "importance")


@pytest.mark.parametrize("eta", [0.9, -0.6])
def test_persistent_shocks_give_the_chance_and_the_route_of_an_autoregression(plain, brink, eta):
    sigma = -brink / 6
    ahead = rd.forecast(plain.replace(sigma=sigma, eta=eta), 8, seed=1, futures=100)
    expected = by_quadrature(brink, sigma, eta, 8)
    assert ahead.summary["crisis_probability"] == pytest.approx(expected, rel=0.2, abs=0)
    pull = np.sqrt(1 - eta**2) * eta ** np.arange(7, -1, -1)
    assert ahead.summary["route"]["length"] == pytest.approx(6 / np.linalg.norm(pull), rel=1e-3)
    assert ahead.route["innovation"][1:].tolist() == pytest.approx(
        -6 * pull / (pull @ pull), abs=0.1
    )


def test_the_chance_in_the_last_step_alone(plain, brink):
    worlds = [PathSimulator(economy_at(plain.replace(sigma=-brink / 7, eta=0.5), 1))]
    target = Target(10, at_the_end=True)
    routes = find_routes(worlds, target, every_world=True)
    chance = sample_around(worlds, routes, target, np.random.default_rng(1), 4000)
    assert chance.estimate == pytest.approx(norm.cdf(-7), rel=0.15, abs=0)


def test_worlds_count_alike_and_their_differences_widen_the_interval(plain, brink):
    sigmas = -brink / np.array([6, 6.1, 6.2, 9] * 3)
    worlds, target = (
        [PathSimulator(economy_at(plain.replace(sigma=s), 1)) for s in sigmas],
        Target(3),
    )
    routes = find_routes(worlds, target, every_world=True)
    chance = sample_around(worlds, routes, target, np.random.default_rng(1), 4000)
    expected = closed_form(brink, sigmas, 3).mean()
    assert chance.estimate == pytest.approx(expected, rel=0.15, abs=0)
    assert chance.upper > 1.5 * chance.estimate


@pytest.mark.parametrize(
    "values",
    [
        {"sigma": 0.45},
        {"sigma": 0.4, "c0": 0.7, "theta": 10, "beta1": 0.9, "beta2": 0.1, "eta": 0.7},
        {"sigma": 0.35, "shock_law": "student"},
    ],
)
def test_sampling_agrees_with_counting_under_feedback(values):
    params = rd.Parameters(households=50, **values)
    counted = rd.forecast(params, 6, seed=1, futures=15_000, method="counting").summary
    sampled = rd.forecast(params, 6, seed=1, futures=3000, method="importance").summary
    assert (counted["method"], sampled["method"]) == ("counting", "importance sampling")
    assert counted["crises_counted"] > 50
    gap = np.log(sampled["crisis_probability"] / counted["crisis_probability"])
    assert abs(gap) < 3 * np.sqrt(1 / counted["effective_crises"] + 1 / sampled["effective_crises"])


def test_the_route_ends_in_a_crisis_and_no_milder_one_does():
    params = rd.Parameters(households=100, sigma=0.3, eta=0.5)
    ahead = rd.forecast(params, 4, seed=1, futures=50)
    about, shocks = ahead.summary["route"], ahead.route["shock"][1:].to_numpy()

    def fractions(shocks):
        return rd.simulate(params, shocks=shocks, seed=1).series["crisis_fraction"]

    assert fractions(shocks).tolist() == ahead.route["crisis_fraction"].tolist()
    assert (fractions(shocks) > 0.8).idxmax() == about["crisis_step"]
    assert fractions(0.999 * shocks).max() <= 0.8
    near = ahead.route["innovation"][1:].to_numpy() + np.random.default_rng(1).normal(
        0, [[0.3]] * 80 + [[3]] * 80, (160, 4)
    )
    near *= 0.995 * about["length"] / np.linalg.norm(near, axis=1, keepdims=True)
    lag = np.subtract.outer(np.arange(4), np.arange(4))
    response = np.tril(0.5 ** abs(lag)) * 0.3 * np.sqrt(0.75)
    society = rd.build_society(params, seed=1)
    for innovations in near:
        run = rd.simulate(params, shocks=response @ innovations, society=society, seed=1)
        assert run.rows[:, 6].max() <= 0.8


@pytest.mark.parametrize(("beta1", "order"), [(0.5, range(1, 9)), (1.5, range(10, 2, -1))])
def test_the_classes_nearest_their_threshold_fall_first(plain, beta1, order):
    ahead = rd.forecast(plain.replace(beta1=beta1, c0=0.1), 2, seed=1, futures=50)
    assert ahead.summary["route"]["order_of_falls"] == ahead.falls["decile"].tolist() == [*order]
    assert ahead.falls["share_of_shocks"].is_monotonic_increasing


def test_the_interval_of_a_paired_difference_covers_it():
    rng, covered, widths = np.random.default_rng(1), 0, []
    for _ in range(400):
        luck, sides = rng.random((500, 1)), [Count(1, 1), Count(1, 1)]
        for side, chance in zip(sides, (0.3, 0.25), strict=True):
            side.add(np.zeros(500, int), luck < chance)
        _, lower, upper = difference(*(side.chance(False) for side in sides), sides[1].crises)
        covered += lower < -0.05 < upper
        widths.append(upper - lower)
    assert covered >= 370
    assert np.mean(widths) == pytest.approx(2 * 1.96 * np.sqrt(0.05 * 0.95 / 500), rel=0.15)


@pytest.mark.slow
def test_intervals_cover_a_chance_near_one_in_ten_billion(plain, brink):
    sigma = brink / norm.ppf(1e-10 / 20)
    start, expected = economy_at(plain.replace(sigma=sigma), 1), closed_form(brink, sigma, 20)
    intervals = [interval(rd.forecast(start, 20, seed, futures=100)) for seed in range(100)]
    assert sum(lower < expected < upper for lower, upper in intervals) >= 90


def test_a_distant_date_on_which_a_crisis_is_easy_is_not_passed_over(plain, brink):
    """Only some distant dates are tried. A blow in step 77 halves the shock that a crisis needs."""
    blow = rd.ForcedShock(start=77, size=brink / 2)
    ahead = rd.forecast(plain.replace(sigma=-brink / 10), 150, 1, futures=200, policy=blow)
    assert ahead.summary["crisis_probability"] == pytest.approx(150 * norm.cdf(-10), rel=0.25)
    assert ahead.policy.summary["crisis_probability"] == pytest.approx(norm.cdf(-5), rel=0.25)
    assert ahead.policy.summary["route"]["crisis_step"] == 77


def test_the_long_route_of_a_persistent_shock_is_found_although_its_past_is_searched_in_runs():
    """The shortest way for an AR(1) to reach a level takes that level over its deviation."""
    params = rd.Parameters(households=10, gini=0, nu_min=1, mean_skill=1, eta=0.97, sigma=0.15)
    route = rd.forecast(params, horizon=100, seed=1, futures=100).summary["route"]
    deviation = 0.15 * np.sqrt(1 - 0.97**200)
    assert route["length"] == pytest.approx(np.log(1.5 / 0.5) / deviation, rel=0.01)
