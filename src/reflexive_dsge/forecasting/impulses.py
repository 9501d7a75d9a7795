"""Impulse responses: what one shock does to each class, from a chosen state."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from reflexive_dsge.core.parameters import Parameters
from reflexive_dsge.core.seeds import Stream, generator, resolve_seed
from reflexive_dsge.forecasting.paths import advance_each, check_size
from reflexive_dsge.forecasting.result import ONLY_ASSUMED
from reflexive_dsge.forecasting.starts import AnyStart, Origin
from reflexive_dsge.policy.responses import Responses
from reflexive_dsge.simulation.household_kind import HouseholdSource
from reflexive_dsge.simulation.interventions.deciles import (
    EVERYONE,
    Deciles,
    in_words,
    parse_deciles,
)
from reflexive_dsge.simulation.interventions.kinds import ForcedShock
from reflexive_dsge.utils.errors import InputError
from reflexive_dsge.utils.progress import Progress
from reflexive_dsge.utils.validation import real_number

_LARGEST_SHOCK = 10.0


def impulse_responses(
    start: AnyStart = None,
    horizon: int = 20,
    seed: int | None = None,
    *,
    size: float | None = None,
    deciles: Deciles = EVERYONE,
    futures: int = 2000,
    params: Parameters | None = None,
    household_class: HouseholdSource = None,
    own_code: Iterable[object] = (),
    progress: bool = False,
) -> pd.DataFrame:
    """The mean gap between futures with a shock and without it, under the same luck.

    `size` is added to the log productivity of `deciles` in the next step, which is lag 0, and
    fades at the rate η; under a unit root, a shock to all deciles lasts. By default it is a fall
    by one standard deviation of a step's innovation. The other arguments are those of `forecast`.

    The table has the `effect` on each `series` at each `lag`, with its 95% interval.
    `plot_responses` draws it.

    >>> plain = Parameters(households=100, nu_min=1, eta=0.5)
    >>> impulse_responses(plain, 2, seed=1, size=-1, futures=10)["effect"][:3].round(9).tolist()
    [-1.0, -0.5, -0.25]
    """
    (horizon, futures), seed = check_size(horizon, futures), resolve_seed(seed)
    deciles, size = parse_deciles("deciles", deciles), None if size is None else check_shock(size)
    origin = Origin.of(start, params, seed, futures, household_class, own_code)
    if size is None:
        size = -origin.params.sigma * float(np.sqrt(1 - origin.params.eta**2))
        if not size:
            raise InputError("With sigma = 0 there is no usual shock. Give a size, such as -0.1.")

    shocked = origin.under([ForcedShock(size=size, deciles=deciles)]).worlds
    gaps, done = Responses(horizon, 0, origin.economy.kind.columns), 0
    with Progress("Impulse responses", futures, shown=progress) as bar:
        for which, luck in origin.lots(generator(seed, Stream.FUTURES), futures, horizon + 1):
            without = advance_each(origin.worlds, which, luck)
            gaps.add_rows(without, advance_each(shocked, which, luck))
            bar.update(done := done + which.size)
    table = gaps.table()
    table.attrs["about"] = (
        f"A shock of {size:+.3g} to the log productivity of {in_words(deciles)} after step "
        f"{origin.economy.time:,}, over {futures:,} pairs of futures (seed {seed})."
    )
    if origin.assumes_classes:
        table.attrs["about"] += f" {ONLY_ASSUMED}"
    return table


def check_shock(size: object) -> float:
    size = real_number("size", size)
    if abs(size) > _LARGEST_SHOCK:
        raise InputError(
            f"size = {size:g} is beyond ±{_LARGEST_SHOCK:g}. Give it in logs: -0.2, not -20, "
            "for a fall of about 20%."
        )
    return size
