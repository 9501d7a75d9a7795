"""Forecasts, routes and impulse responses of other households, and of a user's stored code."""

import numpy as np
import pytest
from scipy.stats import norm

import reflexive_dsge as rd

PARAMS = rd.Parameters(households=30, sigma=0.6, mixing=0.3)
QUICK = {"horizon": 4, "seed": 2, "futures": 40}


class Wary(rd.Household):
    """It recalls the worst that it has seen, and slowly forgets."""

    forgetting = rd.Setting(0.3, least=0, most=1)
    worst = rd.State(lambda self: self.mean_of_neighbors("consumption"))

    def perceive(self):
        seen = super().perceive()
        self.worst = min(seen, self.worst + self.forgetting * (seen - self.worst))
        return self.worst


@pytest.mark.parametrize("household", ["habit", "saver", Wary])
def test_a_route_is_what_a_run_does_under_its_shocks(household):
    run = rd.simulate(PARAMS.replace(sigma=0.2), 5, 1, household_class=household)
    ahead = rd.forecast(run, **QUICK)
    route, about = ahead.route, ahead.summary["route"]
    again = rd.simulate(start=run, shocks=route["shock"][1:]).series[5:]
    shared = [name for name in route if name in again]
    assert set(run.kind.columns[-11:]) < set(shared) and ahead.states == list(run.kind.states)
    np.testing.assert_allclose(route[shared], again[shared], atol=1e-9)
    assert route["crisis_fraction"][about["crisis_step"]] > 0.8
    assert ahead.summary["household"] == run.kind.describe()


def test_the_fan_of_a_state_is_that_of_continued_runs():
    run = rd.simulate(PARAMS, 5, 1, household_class=Wary)
    fan = rd.forecast(run, 3, 1, futures=4000, method="counting").fan
    ends = [rd.simulate(steps=3, seed=k, start=run).series["worst"].iloc[-1] for k in range(2, 302)]
    row = fan.set_index(["series", "step"]).loc["worst", 3]
    shares = [np.mean(np.array(ends) < row[name]) for name in ("q25", "median", "q75")]
    assert shares == pytest.approx([0.25, 0.5, 0.75], abs=0.08)


def test_a_rare_crisis_of_habit_households_has_its_closed_form():
    """With no feedback and habits that adapt at once, a crisis follows a fall of ξ below log c0."""
    params = PARAMS.replace(nu_min=1, beta1=1, c0=0.9, eta=0, sigma=0.02, shock_process="growth")
    habit = rd.HabitHousehold.using(adaptation=1)
    ahead = rd.forecast(params, 6, 1, futures=500, household_class=habit).summary
    edge = np.log(0.9) / 0.02
    assert ahead["route"]["length"] == pytest.approx(-edge, rel=1e-3)
    assert ahead["crisis_probability"] == pytest.approx(5 * norm.cdf(edge), rel=0.25)


def test_an_impulse_moves_the_states_too():
    calm = PARAMS.replace(sigma=0)
    table = rd.impulse_responses(calm, size=-1, household_class="memory", **QUICK)
    plain, struck = (
        rd.simulate(
            calm, seed=2, shocks=size * 0.2 ** np.arange(5), household_class="memory"
        ).series
        for size in (0, -1)
    )
    effect = table[table["series"] == "belief"]["effect"]
    np.testing.assert_allclose(effect, (struck - plain)["belief"][1:], atol=1e-12)


def test_inflation_is_refused_by_name():
    with pytest.raises(rd.InputError, match="not for Wary"):
        rd.forecast(PARAMS, household_class=Wary, inflation=True, **QUICK)
    with pytest.raises(rd.InputError, match="not for HabitHousehold"):
        rd.inflation(rd.simulate(PARAMS, 3, 1, household_class="habit"))


def nervous(skills, params):
    return 0.6 * skills, np.full(skills.size, 3.0)


def test_a_stored_run_is_given_its_class_and_its_code_as_the_messages_advise(tmp_path):
    run = rd.simulate(PARAMS, 5, 1, household_class=Wary.using(forgetting=0.1), behaviour=nervous)
    folder, quick = rd.save_run(run, tmp_path), QUICK | {"method": "counting"}
    with pytest.raises(rd.InputError, match=r"own_code=\[nervous\]"):
        rd.forecast(folder, household_class=Wary, **quick)
    with pytest.raises(rd.InputError, match="household_class=Wary"):
        rd.forecast(folder, own_code=[nervous], **quick)
    ahead = rd.forecast(folder, household_class=Wary, own_code=[nervous], **quick)
    assert ahead.fan.equals(rd.forecast(run, **quick).fan)

    def edited(skills, params):
        return 0.1 * skills, np.full(skills.size, 3.0)

    edited.__name__ = "nervous"
    with pytest.raises(rd.InputError, match="nervous has changed"):
        rd.forecast(folder, household_class=Wary, own_code=[edited], **quick)


def test_a_model_with_a_step_of_its_own_is_not_forecast_in_silence():
    class Taxed(rd.ReflexiveEconomy):
        def step(self):
            self.economy.shocks.hit(-0.1)
            super().step()

    with pytest.warns(UserWarning, match="Taxed"):
        rd.forecast(Taxed(PARAMS, seed=1), method="counting", **QUICK)
