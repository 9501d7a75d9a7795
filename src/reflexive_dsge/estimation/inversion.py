"""The step run backwards: given mean consumption, which shock must it have been?

Propensities, and so effective labour Z, are known from the step before. That leaves one unknown:

    ξ_t = log((1 − α)·C_t) − (1 − α)·log Z_t
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from reflexive_dsge.core.columns import CONSUMPTION, DECILES, SHOCK
from reflexive_dsge.core.parameters import Parameters, check_parameters
from reflexive_dsge.core.parts import Behaviour
from reflexive_dsge.kernel.state import State
from reflexive_dsge.kernel.step import clear_market, decide, settle
from reflexive_dsge.simulation.experiment import Experiment
from reflexive_dsge.simulation.faults import check_rows
from reflexive_dsge.simulation.household_kind import HouseholdSource
from reflexive_dsge.society.society import NetworkSource, SkillSource, Society
from reflexive_dsge.utils.arrays import Floats, float_vector
from reflexive_dsge.utils.compiler import compiled
from reflexive_dsge.utils.errors import InputError
from reflexive_dsge.utils.validation import whole_number

SETTLING_STEPS = 20
"""Before the first observation, consumption is held at its first value for so many steps."""


def recover_shocks(
    params: Parameters | None,
    consumption: ArrayLike,
    seed: int | None = None,
    *,
    skills: SkillSource = None,
    network: NetworkSource = None,
    society: Society | None = None,
    behaviour: Behaviour | None = None,
    household_class: HouseholdSource = None,
) -> Floats:
    """The shocks ξ under which `simulate` gives this path of mean consumption.

    `consumption[k]` is the mean at step k + 1, from the boom, in the model's units. The seed, or
    `society`, says which skills and network are meant. The other arguments are `simulate`'s.

    >>> from reflexive_dsge import simulate
    >>> run = simulate(Parameters(households=100), shocks=[0.0, -1.5, 0.3], seed=1)
    >>> recover_shocks(run.params, run.series["consumption"][1:], seed=1)[1:].round(9)
    array([-1.5,  0.3])
    """
    params = check_parameters(params)
    check_invertible(params)
    means = float_vector("consumption", consumption, least=1e-100, most=1e100)
    drawn = any(part is None or callable(part) for part in (skills, network))
    if seed is None and society is None and drawn:
        raise InputError("The shocks depend on the skills and the network. Give the run's seed.")
    experiment = Experiment(
        params, None, skills, network, None, society, behaviour, household_class=household_class
    )
    economy = experiment.begin(0 if seed is None else whole_number("seed", seed))
    rows = np.zeros((means.size, len(economy.kind.columns)))
    follow(economy.state, means, rows)
    check_rows(economy.kind, rows, 1)
    return rows[:, SHOCK].copy()


def check_invertible(params: Parameters) -> None:
    for name in "class_sigma", "mobility":
        if getattr(params, name):
            raise InputError(
                f"{name} adds luck that mean consumption cannot reveal. Leave it at 0."
            )


def with_settling(means: Floats) -> Floats:
    return np.append(np.full(SETTLING_STEPS, means[0]), means)


def follow(state: State, means: Floats, rows: Floats) -> None:
    """Take a step to each of the `means` of consumption, and record it with its shock."""
    _follow(state, means, np.ones(DECILES), rows)


@compiled
def _follow(state: State, means: Floats, paid_alike: Floats, rows: Floats) -> None:
    for t in range(means.size):
        decide(state, None)
        # With the market cleared under no shock, the shock is all that is missing from the mean.
        clear_market(state, 0.0, paid_alike, rows[t])
        settle(state, math.log(means[t] / rows[t, CONSUMPTION]), paid_alike, rows[t], None)
