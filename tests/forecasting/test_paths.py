import numpy as np
import pytest
from scipy.stats import norm, t

import reflexive_dsge as rd
from reflexive_dsge.core.columns import COLUMNS, GLOBAL_CRISIS, SHOCK
from reflexive_dsge.forecasting.fans import QUANTILES, Fan
from reflexive_dsge.forecasting.paths import Draws, PathSimulator, in_global_crisis
from reflexive_dsge.policy.responses import SERIES

PARAMS = rd.Parameters(households=60, eta=0.6, sigma=0.8)
KEPT = np.arange(len(COLUMNS)) != GLOBAL_CRISIS


def luck(count=4, shocks=1):
    return Draws.draw(np.random.default_rng(1), count, 6, shocks)


SCHEDULED = [
    rd.Transfer(rate=0.2, deciles="1-3", start=12),
    rd.Campaign(c0_factor=0.6, start=9, duration=3, every=5),
    rd.Mixing(share=0.5, start=13, duration=2),
    rd.ForcedShock(size=-1, deciles=4, start=12),
    rd.ForcedShock(size=-0.5, start=15),
]
REACTING = [rd.Campaign(c0_factor=0.6, trigger=0.3, duration=2), rd.ForcedShock(level=-1, start=13)]


@pytest.mark.parametrize("interventions", [[], SCHEDULED, REACTING[1:], SCHEDULED + REACTING])
def test_a_future_is_the_run_that_has_its_shocks(interventions):
    past = rd.simulate(PARAMS, steps=10, seed=1, interventions=interventions)
    for normals, rows in zip(
        luck().normals, PathSimulator(past.economy).advance(luck()), strict=True
    ):
        shocks = past.series["shock"].tolist()[1:]
        for normal in normals[:, 0]:
            shocks.append(0.6 * shocks[-1] + 0.8 * 0.8 * normal)
        whole = rd.simulate(PARAMS, shocks=shocks, seed=1, interventions=interventions)
        np.testing.assert_allclose(rows[:, KEPT], whole.rows[11:, KEPT], rtol=1e-9)
    assert past.economy.time == 10


def test_a_blow_that_is_still_fading_is_in_every_future():
    economy = rd.simulate(PARAMS, steps=3, seed=1).final_economy()
    before = PathSimulator(economy).advance(luck())[..., SHOCK]
    economy.shocks.hit(-1)
    gap = PathSimulator(economy).advance(luck())[..., SHOCK] - before
    np.testing.assert_allclose(gap, np.tile(-(0.6 ** np.arange(6)), (4, 1)))


def test_each_decile_gets_its_own_innovation():
    params = PARAMS.replace(nu_min=1, class_sigma=0.5, sigma=0, alpha=0, eta=0)
    economy, drawn = rd.simulate(params, steps=1, seed=1).economy, luck(shocks=11)
    skill = np.sort(economy.population.society.skills).reshape(10, -1).mean(axis=1)
    consumption = PathSimulator(economy).advance(drawn)[..., COLUMNS.index("consumption_d1") :][
        ..., :10
    ]
    np.testing.assert_allclose(consumption, skill * np.exp(0.5 * drawn.normals[..., 1:]))


def test_a_student_shock_is_as_unlikely_as_its_normal_number():
    params = PARAMS.replace(shock_law="student", shock_tail=5, eta=0, sigma=1)
    rows = PathSimulator(rd.simulate(params, steps=1, seed=1).economy).advance(luck())
    expected = t.ppf(norm.cdf(luck().normals[..., 0]), 5) / t.std(5)
    np.testing.assert_allclose(rows[..., SHOCK], expected, rtol=1e-6)


@pytest.mark.parametrize("households", [5, 52, 60])
def test_depth_is_positive_just_in_a_global_crisis(households):
    world = PathSimulator(rd.simulate(PARAMS.replace(households=households, sigma=2), 1, 1).economy)
    crisis = in_global_crisis(world.advance(luck(300)))[:, -1]
    assert 20 < crisis.sum() < 280
    assert np.array_equal(world.depth(luck(300)) > 0, crisis)


def test_a_users_intervention_remembers_no_other_future():
    class Once:
        done = False

        def before_step(self, economy):
            if not self.done:
                economy.shocks.hit(-1)
            self.done = True

    ahead = rd.forecast(PARAMS.replace(sigma=0), 2, seed=1, futures=5, policy=Once())
    assert ahead.policy.summary["method"] == "exact"
    first = ahead.effects.query("series == 'log_consumption' and step == 1")
    assert first[["effect", "lower", "upper"]].to_numpy() == pytest.approx(-1)


def test_a_fan_has_the_quantiles_of_all_its_batches():
    values = np.random.default_rng(1).lognormal(size=(8000, 2, len(SERIES)))
    values[:, 1] = np.where(values[:, 1] < 1.3, 0, values[:, 1])
    fan = Fan(2)
    for batch in np.split(values, 8):
        fan.add(batch)
    table = fan.table()
    np.testing.assert_allclose(table["mean"], values.mean(axis=0).T.ravel())
    for name, share in QUANTILES.items():
        lower, upper = (np.quantile(values, share + d, axis=0).T.ravel() for d in (-0.002, 0.002))
        assert np.all((lower <= table[name]) & (table[name] <= upper))
