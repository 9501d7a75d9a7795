"""`forecast`: many futures from one state, without a policy and with it."""

import os
import warnings
from collections.abc import Iterable
from dataclasses import replace
from typing import Any, TypeAlias

from reflexive_dsge.core.parameters import Parameters
from reflexive_dsge.core.parts import Intervention
from reflexive_dsge.core.seeds import Stream, generator, resolve_seed
from reflexive_dsge.forecasting.chance import difference
from reflexive_dsge.forecasting.inflation import (
    DISCOUNT,
    TAYLOR,
    Rule,
    check_priced,
    expected_rates,
)
from reflexive_dsge.forecasting.outlook import Outlook
from reflexive_dsge.forecasting.paths import advance_each, check_size
from reflexive_dsge.forecasting.result import Forecast
from reflexive_dsge.forecasting.starts import AnyStart, Origin
from reflexive_dsge.policy.evaluation import describe
from reflexive_dsge.policy.responses import Responses
from reflexive_dsge.policy.scenario import Scenario, read_scenario
from reflexive_dsge.simulation.experiment import check_interventions
from reflexive_dsge.simulation.interventions.kinds import TimedIntervention
from reflexive_dsge.utils.errors import InputError, suggest
from reflexive_dsge.utils.paths import PathLike
from reflexive_dsge.utils.progress import Progress

HORIZON, FUTURES = 20, 5000
METHODS = ("auto", "counting", "importance")
Policy: TypeAlias = Intervention | Iterable[Intervention] | Scenario | PathLike


def forecast(
    start: AnyStart = None,
    horizon: int = HORIZON,
    seed: int | None = None,
    *,
    futures: int = FUTURES,
    policy: Policy = (),
    params: Parameters | None = None,
    method: str = "auto",
    inflation: bool = False,
    taylor: float = TAYLOR,
    discount: float = DISCOUNT,
    progress: bool = False,
) -> Forecast:
    """Run many futures from one state, and give their spread and the chance of a global crisis.

    Args:
        start: `Parameters` for their boom; a run, a Mesa model or a fit, or the folder of one; or
            "crisis" or households' consumption, as in `simulate`. It is left as it is.
        horizon: Steps ahead.
        seed: Of the futures, and of the society if `start` has none. Drawn if left out.
        futures: How many futures to run. Memory does not grow with them.
        policy: Interventions, a scenario or its file. Their step 1 is the first step ahead. A
            scenario's background happens in the baseline too.
        params: Values that take the place of those of `start`.
        method: "auto" turns to "importance" sampling if fewer than 50 futures have a crisis.
            "counting" never does, and spares the search for the most likely route.
        inflation: Add the expected rates, under `taylor` and `discount` as in `inflation`.

    >>> ahead = forecast(Parameters(households=100, sigma=0), horizon=5, seed=1, futures=10)
    >>> ahead.summary["crisis_probability"], ahead.summary["method"]
    (0.0, 'exact')
    """
    (horizon, futures), seed = check_size(horizon, futures), resolve_seed(seed)
    if not isinstance(method, str) or method not in METHODS:
        raise InputError(f"Unknown method {method!r}. {suggest(method, METHODS)}")
    rule = Rule.checked(taylor, discount)
    if rule != Rule(TAYLOR, DISCOUNT) and not inflation:
        raise InputError("taylor and discount would have no effect. Ask for inflation with them.")
    if isinstance(policy, str | os.PathLike):
        policy = read_scenario(policy)
    measures, background = _interventions(policy, horizon)
    origin = Origin.of(start, params, seed, futures).under(background)
    if isinstance(policy, Scenario):
        _warn_of_other_parameters(policy.settings.params, origin.params)
    sides = [origin, origin.under(measures)] if measures else [origin]
    if inflation:
        check_priced(origin.economy.params, sides[-1].economy)

    outlooks = [Outlook(side, horizon) for side in sides]
    gaps, in_both, done = Responses(horizon, first_lag=1), 0, 0
    counting, _, pricing = generator(seed, Stream.FUTURES).spawn(3)
    with Progress("PathSimulator", futures, shown=progress) as bar:
        for which, luck in origin.lots(counting, futures, horizon):
            rows = [advance_each(side.worlds, which, luck) for side in sides]
            crises = [each.add(which, own) for each, own in zip(outlooks, rows, strict=True)]
            if measures:
                gaps.add_rows(rows[0], rows[1])
                in_both += int((crises[0] & crises[1]).sum())
            bar.update(done := done + which.size)
    # Each side samples its rare crises with the same random numbers too.
    chances, results = zip(
        *(each.finish(method, generator(seed, Stream.FUTURES).spawn(3)[1]) for each in outlooks),
        strict=True,
    )

    about: dict[str, Any] = {"seed": seed, "start_step": origin.economy.time}
    about["draws"] = len(origin.worlds) if origin.draw(0) is not None else None
    for each in results:
        each.summary.update(about, background=[describe(one) for one in background])
    ahead: Forecast = results[0]
    if inflation:
        rates = expected_rates(origin, rule, horizon, futures, pricing)
        ahead = replace(ahead, inflation=origin.dated(rates.reset_index()))
        ahead.summary["inflation"] = rule._asdict() | rates.iloc[0].to_dict()
    if measures:
        names = "effect", "effect_lower", "effect_upper"
        effect = dict(zip(names, difference(chances[0], chances[1], in_both), strict=True))
        results[1].summary.update(effect, interventions=[describe(each) for each in measures])
        ahead.summary["policy"] = results[1].summary
        effects = gaps.table().rename(columns={"lag": "step"}).drop(columns="pairs")
        ahead = replace(ahead, policy=results[1], effects=origin.dated(effects))
    return ahead


def _interventions(
    policy: Policy, horizon: int
) -> tuple[tuple[Intervention, ...], tuple[Intervention, ...]]:
    """The policy itself, and what happens with or without it."""
    background: tuple[Intervention, ...] = ()
    if isinstance(policy, Scenario):
        background, policy = policy.background, policy.interventions
    measures = check_interventions("policy", [policy] if hasattr(policy, "before_step") else policy)
    for each in (*measures, *background):
        if isinstance(each, TimedIntervention) and each.start > horizon:
            raise InputError(
                f"start = {each.start:,} lies beyond the horizon of {horizon:,} steps. In a "
                "forecast, a policy's step 1 is the first step ahead."
            )
    return measures, background


def _warn_of_other_parameters(scenario: Parameters, used: Parameters) -> None:
    named = sorted(scenario.model_fields_set)
    if other := [name for name in named if getattr(scenario, name) != getattr(used, name)]:
        warnings.warn(
            f"The scenario's {other[0]} is left aside: the start's own parameters count.",
            stacklevel=3,
        )
