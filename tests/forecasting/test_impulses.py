import numpy as np
import pytest

import reflexive_dsge as rd

PARAMS = rd.Parameters(households=50, sigma=0)


def effects(table, name):
    return table.loc[table["series"] == name, "effect"].to_numpy()


def test_with_no_feedback_the_usual_shock_just_fades(plain):
    table = rd.impulse_responses(plain.replace(eta=0.6, sigma=0.5), 4, seed=1, futures=10)
    assert effects(table, "log_consumption_d9") == pytest.approx(-0.4 * 0.6 ** np.arange(5))


@pytest.mark.parametrize("past", [[0.0], [-3.0]])
@pytest.mark.parametrize("deciles", ["1-10", "1-3"])
def test_a_response_is_the_gap_between_two_runs_from_that_state(past, deciles):
    start = rd.simulate(PARAMS, shocks=past, seed=1)
    table = rd.impulse_responses(start, 5, seed=1, size=-1, deciles=deciles, futures=2)
    shocks = past[0] * 0.2 ** np.arange(7)
    without, struck = (
        rd.simulate(PARAMS, shocks=shocks, seed=1, interventions=each).series[2:]
        for each in ([], [rd.ForcedShock(size=-1, deciles=deciles, start=2)])
    )
    expected = np.log(struck["consumption_d2"] / without["consumption_d2"])
    assert effects(table, "log_consumption_d2") == pytest.approx(expected.to_numpy())
    expected = struck["crisis_fraction"] - without["crisis_fraction"]
    assert effects(table, "crisis_fraction") == pytest.approx(expected.to_numpy())


@pytest.mark.parametrize(("size", "said"), [(None, "Give a size"), (-20, "in logs")])
def test_a_size_that_is_missing_or_in_percent_is_refused(size, said):
    with pytest.raises(rd.InputError, match=said):
        rd.impulse_responses(PARAMS, size=size)
