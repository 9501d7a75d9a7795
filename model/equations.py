"""The whole model in plain NumPy. Read this file first.

Each household has a skill z, which gives it a threshold c0 and a sensitivity θ. In each step it
looks at what its neighbours consumed, and works less if that is below its threshold. A shock to
productivity then decides what all that work buys.

`ReflexiveEconomy` and `simulate` take the same steps in compiled code, and the tests hold that
code to this file.
"""

from collections.abc import Iterable, Iterator

import numpy as np

from reflexive_dsge.core.network import Network
from reflexive_dsge.core.parameters import Parameters
from reflexive_dsge.utils.arrays import Floats


def run(
    skill: Floats, network: Network, params: Parameters, innovations: Iterable[float]
) -> Iterator[Floats]:
    """Everyone's consumption in the boom of step 0, and then after each innovation."""
    c0, theta = threshold(skill, params), sensitivity(skill, params)
    shock = 0.0
    consumption = clear_market(np.full(skill.size, params.nu_max), shock, skill, params.alpha)
    yield consumption
    for innovation in innovations:
        shock = next_shock(shock, innovation, params)
        consumption = step(consumption, shock, skill, c0, theta, network, params)
        yield consumption


def threshold(skill: Floats, params: Parameters) -> Floats:
    """c0 = c̄0·z^β1. A household that consumes less than this is in crisis."""
    return params.c0 * skill**params.beta1


def sensitivity(skill: Floats, params: Parameters) -> Floats:
    """θ = θ̄·z^(−β2): how sharply a household reacts to what it sees."""
    return params.theta * skill**-params.beta2


def next_shock(shock: float, innovation: float, params: Parameters) -> float:
    """ξ' = η·ξ + √(1 − η²)·σ·ε, for a standard normal ε. So ξ has the variance σ².

    With `shock_process="growth"`, it is the change in ξ that follows this law.
    """
    return float(params.eta * shock + np.sqrt(1 - params.eta**2) * params.sigma * innovation)


def step(
    consumption: Floats,
    shock: float,
    skill: Floats,
    c0: Floats,
    theta: Floats,
    network: Network,
    params: Parameters,
) -> Floats:
    """This step's consumption from last step's. All households move at once."""
    seen = perceived(consumption, network)
    return clear_market(respond(seen, c0, theta, params), shock, skill, params.alpha)


def perceived(consumption: Floats, network: Network) -> Floats:
    """The weighted mean over each household's neighbours; its own value if it has none."""
    weights = np.ones(network.neighbors.size) if network.weights is None else network.weights
    watchers, households = network.watchers(), network.households
    seen = np.bincount(watchers, weights * consumption[network.neighbors], households)
    attention = np.bincount(watchers, weights, households)
    return np.divide(seen, attention, out=consumption.copy(), where=attention > 0)


def respond(seen: Floats, c0: Floats, theta: Floats, params: Parameters) -> Floats:
    """The propensity F, which is also labour. It rises from ν_min to ν_max as `seen` passes c0."""
    nu_min, nu_max = params.nu_min, params.nu_max
    return ((nu_max - nu_min) * np.tanh(theta * (seen - c0)) + nu_min + nu_max) / 2


def clear_market(propensity: Floats, shock: float, skill: Floats, alpha: float) -> Floats:
    """Consumption when the goods and labour markets clear."""
    effective_labour = np.mean(skill * propensity)
    wage: Floats = np.exp(shock) * skill * effective_labour**-alpha
    return wage * propensity / (1 - alpha)
