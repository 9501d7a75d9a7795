"""`forecast`: many futures from one state, without a policy and with it."""

import os
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from reflexive_dsge.core.parameters import Parameters
from reflexive_dsge.core.seeds import Stream, generator, resolve_seed
from reflexive_dsge.forecasting.chance import difference
from reflexive_dsge.forecasting.inflation import (
    DISCOUNT,
    TAYLOR,
    Rule,
    check_priced,
    expected_rates,
)
from reflexive_dsge.forecasting.news import Growth, Observed, with_news
from reflexive_dsge.forecasting.outlook import Outlook
from reflexive_dsge.forecasting.paths import advance_each, check_size
from reflexive_dsge.forecasting.policies import Future, Policy
from reflexive_dsge.forecasting.result import Forecast
from reflexive_dsge.forecasting.starts import AnyStart, Fitted, Origin, dates_ahead, opened
from reflexive_dsge.policy.responses import Responses
from reflexive_dsge.policy.scenario import Scenario
from reflexive_dsge.simulation.household_kind import HouseholdSource
from reflexive_dsge.utils.errors import InputError, suggest
from reflexive_dsge.utils.progress import Progress

HORIZON, FUTURES = 20, 5000
METHODS = ("auto", "counting", "importance")
_BEST_FIT_ALONE = (
    "The fit has no posterior, so this forecast leaves out doubt about the parameters, and its "
    "bands are too narrow."
)
_TAKES_FEEDBACK_AS_REAL = (
    "The policy's effect takes the model as true. The fit's verdict says whether the data need "
    "confidence at all."
)
_RESTS_ON_A_TREND = (
    "The fitted trend is taken as known, and these answers rest on it. A fit of the habit "
    "household needs no such line."
)


def forecast(
    start: AnyStart = None,
    horizon: int = HORIZON,
    seed: int | None = None,
    *,
    futures: int = FUTURES,
    policy: Policy = (),
    params: Parameters | None = None,
    household_class: HouseholdSource = None,
    own_code: Iterable[object] = (),
    observed: Observed = None,
    assumed_growth: Growth = None,
    reading: Mapping[str, Any] | None = None,
    method: str = "auto",
    inflation: bool = False,
    taylor: float = TAYLOR,
    discount: float = DISCOUNT,
    progress: bool = False,
) -> Forecast:
    """Run many futures from one state, and give their spread and the chance of a global crisis.

    From a fit, it leads with growth, the chance of a recession and the worst twentieth of futures.

    Args:
        start: `Parameters` for their boom; a run, a Mesa model or a fit, or the folder of one; or
            "crisis" or households' consumption, as in `simulate`. It is left as it is.
        horizon: Steps ahead.
        seed: Of the futures, and of the society if `start` has none. Drawn if left out.
        futures: How many futures to run. Memory does not grow with them.
        policy: Interventions, a scenario or its file. Their step 1 is the first step ahead. A
            scenario's background happens in the baseline too. After a fit, `start` and `end` may
            be years, and in a file any dates.
        params: Values that take the place of those of `start`.
        household_class: As in `simulate`. A stored run or fit needs a user's own class again.
        own_code: The user's behaviour, law of shocks and interventions that a stored run used.
        observed: Consumption per head since a fit's last period: numbers in its units, or a file,
            Series or DataFrame. The model follows them, and the parameters stay as fitted.
        assumed_growth: Growth in percent that is assumed for each of the periods after that. The
            futures begin where these end.
        reading: How a table in `observed` is read: `column`, `population`, `unit`, `date_column`,
            `where`, `first` and `last`, as in `estimate`.
        method: "auto" turns to "importance" sampling if fewer than 50 futures have a crisis.
            "counting" never does, and spares the search for the most likely route.
        inflation: Add the expected rates, under `taylor` and `discount` as in `inflation`.

    >>> ahead = forecast(Parameters(households=100, sigma=0), horizon=5, seed=1, futures=10)
    >>> ahead.summary["crisis_probability"], ahead.summary["method"]
    (0.0, 'exact')
    """
    (horizon, futures), seed = check_question(horizon, futures, method), resolve_seed(seed)
    rule = Rule.checked(taylor, discount)
    if rule != Rule(TAYLOR, DISCOUNT) and not inflation:
        raise InputError("taylor and discount would have no effect. Ask for inflation with them.")
    start = opened(start, household_class)
    start, caveats = brought_up_to_date(start, observed, assumed_growth, reading)
    future = Future(horizon, dates_ahead(start, horizon))
    if isinstance(policy, str | os.PathLike):
        policy = future.scenario(policy)
    measures, background = future.interventions(policy)
    origin = Origin.of(start, params, seed, futures, household_class, own_code).under(background)
    if isinstance(policy, Scenario):
        _warn_of_other_parameters(policy.settings.params, origin.params)
    sides = [origin, origin.under(measures)] if measures else [origin]
    if inflation:
        check_priced(origin.economy.params, sides[-1].economy)

    outlooks = [Outlook(side, horizon) for side in sides]
    gaps, in_both, done = Responses(horizon, 1, origin.economy.kind.columns), 0, 0
    counting, _, pricing = generator(seed, Stream.FUTURES).spawn(3)
    with Progress("Futures", futures, shown=progress) as bar:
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
    about["household"] = origin.household
    about["draws"] = len(origin.worlds) if origin.draw(0) is not None else None
    if origin.fit is not None and about["draws"] is None:
        caveats.append(_BEST_FIT_ALONE)
    if origin.fit is not None and origin.params.shock_process == "level":
        caveats.append(_RESTS_ON_A_TREND)
    if origin.fit is not None and measures:
        caveats.append(_TAKES_FEEDBACK_AS_REAL)
    about |= {"assumes_classes": origin.assumes_classes, "caveats": caveats}
    for each in results:
        each.summary.update(about, background=list(map(future.describe, background)))
    ahead: Forecast = results[0]
    if inflation:
        rates = expected_rates(origin, rule, horizon, futures, pricing)
        ahead = replace(ahead, inflation=origin.dated(rates.reset_index()))
        ahead.summary["inflation"] = rule._asdict() | rates.iloc[0].to_dict()
    if measures:
        names = "effect", "effect_lower", "effect_upper"
        effect = dict(zip(names, difference(chances[0], chances[1], in_both), strict=True))
        results[1].summary.update(effect, interventions=list(map(future.describe, measures)))
        ahead.summary["policy"] = results[1].summary
        effects = gaps.table().rename(columns={"lag": "step"}).drop(columns="pairs")
        ahead = replace(ahead, policy=results[1], effects=origin.dated(effects))
    return ahead


def check_question(horizon: object, futures: object, method: object) -> tuple[int, int]:
    """The horizon and the number of futures. A command calls this before it simulates a past."""
    if not isinstance(method, str) or method not in METHODS:
        raise InputError(f"Unknown method {method!r}. {suggest(method, METHODS)}")
    return check_size(horizon, futures)


def brought_up_to_date(
    start: Any, observed: Observed, assumed_growth: Growth, reading: Mapping[str, Any] | None
) -> tuple[Any, list[str]]:
    """A fit with the periods that have followed it, and what to say of them."""
    if observed is None and assumed_growth is None and not reading:
        return start, []
    if not isinstance(start, Fitted):
        raise InputError("Observed and assumed periods follow those of a fit. Start from one.")
    data, notes = with_news(start.data, observed, assumed_growth, reading or {})
    return start.extended(data), notes


def _warn_of_other_parameters(scenario: Parameters, used: Parameters) -> None:
    named = sorted(scenario.model_fields_set)
    if other := [name for name in named if getattr(scenario, name) != getattr(used, name)]:
        warnings.warn(
            f"The scenario's {other[0]} is left aside: the start's own parameters count.",
            stacklevel=3,
        )
