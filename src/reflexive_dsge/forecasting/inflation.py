"""The price of a bond, and inflation under a Taylor rule. Money changes nothing real.

r_t = r̄ − (1 + α)·log(Z_t+1 / Z_t) − (1 − η)·ξ_t        r̄ = −log β − (1 − η²)·σ²/2
π_t = Σ_k Φ^−(k+1)·E_t[r_t+k − r̄]                        i_t = r̄ + Φ·π_t
"""

import math
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from reflexive_dsge.core.columns import COLUMNS, CONSUMPTION, EFFECTIVE_LABOUR, SHOCK
from reflexive_dsge.core.parameters import Parameters
from reflexive_dsge.core.seeds import Stream, generator, resolve_seed
from reflexive_dsge.forecasting.paths import Draws, PathSimulator, check_size
from reflexive_dsge.forecasting.starts import AnyStart, Fitted, Origin, opened
from reflexive_dsge.simulation.economy import Economy
from reflexive_dsge.simulation.experiment import Experiment
from reflexive_dsge.simulation.start import Recorded
from reflexive_dsge.utils.arrays import Floats
from reflexive_dsge.utils.errors import InputError
from reflexive_dsge.utils.moments import Moments
from reflexive_dsge.utils.progress import Progress
from reflexive_dsge.utils.validation import real_number

TAYLOR, DISCOUNT, FUTURES = 1.5, 0.99, 100
_RATES = ["natural_rate", "inflation", "policy_rate"]
_COLUMNS = [*_RATES, *(f"{name}_error" for name in _RATES)]
_LEFT_OUT = 1e-4  # the weight of all the terms of π that come after the last one taken
_LEAST_TAYLOR = 1.005  # which takes about 1,800 terms


class Rule(NamedTuple):
    taylor: float
    discount: float

    @classmethod
    def checked(cls, taylor: object, discount: object) -> "Rule":
        rule = cls(real_number("taylor", taylor, most=100), real_number("discount", discount))
        if rule.taylor <= 1:
            raise InputError(
                f"taylor = {rule.taylor:g} leaves inflation undetermined. The policy rate must "
                "rise by more than inflation does: give more than 1, such as 1.5."
            )
        if rule.taylor < _LEAST_TAYLOR:
            raise InputError(
                f"taylor = {rule.taylor} makes inflation depend on thousands of steps ahead. "
                f"Give {_LEAST_TAYLOR} or more."
            )
        if not 0.5 <= rule.discount <= 1:
            raise InputError(
                f"discount = {rule.discount:g} must lie from 0.5 to 1. It is a factor for each "
                "step, and no rate: 0.99 for a rate of 1%."
            )
        return rule

    @property
    def weights(self) -> Floats:
        """Φ^−(k+1), for as many k as matter."""
        terms = math.ceil(-math.log(_LEFT_OUT) / math.log(self.taylor))
        return np.asarray(self.taylor ** -np.arange(1.0, terms + 1))


def inflation(
    run: AnyStart,
    taylor: float = TAYLOR,
    discount: float = DISCOUNT,
    *,
    futures: int = FUTURES,
    steps: range | None = None,
    seed: int | None = None,
    progress: bool = False,
) -> pd.DataFrame:
    """The natural rate, inflation and the policy rate at each step, with their Monte Carlo errors.

    Args:
        run: A run or a fit, or the folder of one. Parameters, a Mesa model and a run with no
            series have only their present step.
        taylor: Φ, the points by which the policy rate rises for a point of inflation. Above 1.
        discount: β, households' discount factor for a step.
        futures: How many are run for each step's expectations. Four times as many halve the error.
        steps: The steps that get a row; by default all.
        seed: Of the futures; by default that of the run.

    Rates are logarithmic, for one step. The formula needs the paper's household, normal shocks
    that fade, and no class shocks, mobility or policy.

    Its sum ends where the weight that is left is 10⁻⁴. A run's past states are
    found by repeating it, so it must have begun in the boom or a crisis and kept its parameters.

    >>> from reflexive_dsge import Parameters, simulate
    >>> run = simulate(Parameters(households=50, nu_min=1, eta=0.5), shocks=[-0.2], seed=1)
    >>> inflation(run)["inflation"].round(9).tolist()
    [0.0, 0.1]
    """
    rule, futures, run = Rule.checked(taylor, discount), check_size(1, futures)[1], opened(run)
    if isinstance(run, Fitted):
        present = run.economy()
    else:
        present = Origin.of(run, None, resolve_seed(seed), futures).economy
    check_priced(present.params, present)
    seed = present.seed if seed is None else resolve_seed(seed)
    known, states_at = _past(run, present)
    steps = known if steps is None else steps
    if not (isinstance(steps, range) and steps and steps.step > 0) or not (
        steps[0] in known and steps[-1] in known
    ):
        raise InputError(f"steps = {steps!r} must be a rising range, within {known}.")

    rates = []
    with Progress("Inflation", len(steps), shown=progress) as bar:
        for economy in states_at(steps):
            rng = generator(seed, Stream.FUTURES, economy.time)
            rates.append(_expect(Origin([PathSimulator(economy)]), rule, 0, futures, rng)[0])
            bar.update(len(rates))
    table = pd.DataFrame(rates, pd.Index(steps, name="step"), _COLUMNS)
    if isinstance(run, Fitted):
        table.insert(0, "date", [run.data.dates[step - 1] for step in steps])
    return table.drop(columns="natural_rate_error")


def rates_in_words(rates: Mapping[str, float]) -> str:
    return (
        "natural {natural_rate:.4f}, inflation {inflation:.4f} ± {inflation_error:.2g}, "
        "policy {policy_rate:.4f} ± {policy_rate_error:.2g} (s.e.)"
    ).format(**rates)


def check_priced(
    params: Parameters, economy: Economy | None = None, *, has_policy: bool = False
) -> None:
    """Refuse what the natural rate's formula leaves out."""
    if economy is not None:
        economy.kind.require_paper("inflation")
    own_law = economy and economy.shocks.law
    policy = economy and (economy.interventions or economy.state.rules.transfers.size)
    causes = {
        "shocks that are not normal": params.shock_law != "normal" or own_law,
        "productivity with a unit root": params.shock_process != "level",
        "class shocks": params.class_sigma,
        "mobility": params.mobility,
        "a policy or a forced shock": policy or has_policy,
    }
    if found := [cause for cause, present in causes.items() if present]:
        raise InputError(
            f"The formula for inflation does not cover {found[0]}. It needs normal shocks that "
            "fade, and no class shocks, mobility or policy."
        )


def expected_rates(
    origin: Origin, rule: Rule, horizon: int, futures: int, rng: np.random.Generator
) -> pd.DataFrame:
    """The rates now, and as they are now expected to be in each step ahead."""
    rates = _expect(origin, rule, horizon, futures, rng)
    return pd.DataFrame(rates, columns=_COLUMNS).rename_axis("step")


def _expect(
    origin: Origin, rule: Rule, horizon: int, futures: int, rng: np.random.Generator
) -> Floats:
    """Today's expectation of a later expectation is today's own, so no future needs futures.

    Futures come in pairs of opposite luck, which cancels much of the noise.
    """
    means = Moments(horizon + 1, len(_RATES))
    for which, luck in origin.lots(rng, max(futures // 2, 2), horizon + rule.weights.size):
        for world in np.unique(which):
            normals = luck.normals[which == world]
            both = Draws.chosen(np.concatenate([normals, -normals]))
            rates = _rates(origin.worlds[world], rule, both)
            means.add((rates[: len(normals)] + rates[len(normals) :]) / 2)
    return np.hstack([means.mean + 0.0, means.error])


def _rates(world: PathSimulator, rule: Rule, luck: Draws) -> Floats:
    """By future, step and rate: numbers whose mean over the futures is the expected rate."""
    now, params, weights = world.economy.last_row, world.economy.params, rule.weights
    labour = np.log(world.advance(luck)[..., EFFECTIVE_LABOUR])
    confidence = -(1 + params.alpha) * np.diff(labour, prepend=math.log(now[EFFECTIVE_LABOUR]))
    ahead = sliding_window_view(confidence, weights.size, axis=1)
    # The shock's own part has a closed form.
    shock = -(1 - params.eta) * now[SHOCK] * params.eta ** np.arange(ahead.shape[1])
    usual = -math.log(rule.discount) - (1 - params.eta**2) * params.sigma**2 / 2
    prices = ahead @ weights + shock / (rule.taylor - params.eta)
    return np.stack([usual + ahead[..., 0] + shock, prices, usual + rule.taylor * prices], axis=-1)


def _past(run: object, present: Economy) -> tuple[range, Callable[[range], Iterator[Economy]]]:
    """The steps whose state is known, and a function that gives the economy in some of them.

    A run is repeated to find its states.
    """
    now = present.time
    if isinstance(run, Fitted):
        history = run.replay()
        return range(1, now + 1), lambda steps: (history.after(k, present.seed) for k in steps)
    rows = run.recorded()[0] if isinstance(run, Recorded) else None
    if rows is None or not now:
        return range(now, now + 1), lambda steps: iter([present])
    for start in ("boom", "crisis") if len(rows) == now + 1 else ():
        society, behaviour = present.population.society, present.behaviour
        again = Experiment(
            present.params, 0, None, None, rows[1:, SHOCK], society, behaviour, start=start
        )
        found = np.zeros((now, len(COLUMNS)))
        again.begin(present.seed).take_steps(found)
        if np.allclose(found[:, CONSUMPTION], rows[1:, CONSUMPTION], rtol=1e-6, atol=0):
            return range(now + 1), partial(_repeat, again.begin(present.seed))
    raise InputError(
        "This run's past cannot be repeated from its shocks: it was changed on the way, or began "
        "from a state of your own. forecast(run, inflation=True) gives the rates from now on."
    )


def _repeat(economy: Economy, steps: range) -> Iterator[Economy]:
    for step in steps:
        while economy.time < step:
            economy.finish_step()
        yield economy
