import numpy as np
import pytest

import reflexive_dsge as rd
from reflexive_dsge.analysis.regimes import REGIMES, crossover_width, regime_numbers, tilt
from reflexive_dsge.core.columns import by_decile


def test_each_shape_has_its_name():
    ramp = np.linspace(0, 0.9, 10)
    valley = abs(ramp - 0.45)
    shapes = np.array([ramp[::-1], valley, ramp, 1 - valley, 0.3 + ramp / 100])
    assert [REGIMES[k] for k in regime_numbers(shapes)] == list(REGIMES)
    assert tilt(np.array([ramp[::-1], valley, ramp, 0 * ramp])) == pytest.approx([-1, 0, 1, 0])


def test_the_width_of_a_known_crossover():
    beta1 = np.linspace(0, 1, 201)
    width = crossover_width(beta1, np.tanh((beta1 - 0.6) / 0.1))
    assert width == pytest.approx(0.2 * np.arctanh(0.5), abs=1e-3)


@pytest.mark.parametrize("regime", ["poor", "both ends", "rich"])
def test_the_presets_hit_whom_they_say(regime):
    params = rd.preset(f"{regime.replace(' ', '-')}-hit")
    summaries = [rd.simulate(params, 5000, seed, series=False).summary for seed in range(6)]
    time = np.array([[each[name] for name in by_decile("time_in_crisis")] for each in summaries])
    assert REGIMES[regime_numbers(time.mean(axis=0))] == regime
