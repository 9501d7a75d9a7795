"""What the futures of one economy add up to."""

import warnings
from typing import Any

import numpy as np

from reflexive_dsge.core.columns import CRISIS_FRACTION, SHOCK
from reflexive_dsge.core.shocks import LARGEST_SHOCK
from reflexive_dsge.forecasting.chance import COUNTING, Chance, Count, sample_around
from reflexive_dsge.forecasting.fans import Fan, followed
from reflexive_dsge.forecasting.growth import GrowthOutlook
from reflexive_dsge.forecasting.paths import in_global_crisis
from reflexive_dsge.forecasting.result import Forecast
from reflexive_dsge.forecasting.routes import Target, find_routes, mildest, shortest
from reflexive_dsge.forecasting.starts import Origin
from reflexive_dsge.forecasting.stress import stress_test
from reflexive_dsge.policy.responses import LEVELS
from reflexive_dsge.utils.arrays import Flags, Floats, Integers
from reflexive_dsge.utils.errors import InputError

ENOUGH_CRISES = 50
"""Counting so many gives a chance to within about 30%."""
_DISAGREEMENT = 0.2  # among a posterior's draws, in the share of households in crisis now


class Outlook:
    """Takes the futures of one origin, batch by batch."""

    def __init__(self, origin: Origin, horizon: int) -> None:
        self.origin, self._target = origin, Target(horizon)
        self._now = np.array([world.economy.last_row for world in origin.worlds])
        series, self._places = followed(origin.economy.kind.columns)
        self._units, self._fan = origin.units(horizon), Fan(horizon + 1, series)
        self._count, self._recoveries = Count(len(origin.worlds), horizon), 0
        self._growth = None
        if origin.fit is not None and origin.past is not None:
            self._growth = GrowthOutlook(origin.past, origin.fit.data.per_year, horizon)

    def add(self, which: Integers, rows: Floats) -> Flags:
        """Returns which of these futures have a global crisis."""
        _check_bounded(self.origin, rows)
        values = np.concatenate([self._now[which, np.newaxis], rows], axis=1)[..., self._places]
        values[..., : len(LEVELS)] *= self._units[which, :, np.newaxis]
        self._fan.add(values)
        if self._growth is not None:
            self._growth.add(which, values[..., 0])
        reached = self._target.reached(rows)
        self._count.add(which, reached)
        self._recoveries += int((~in_global_crisis(rows)).any(axis=1).sum())
        return reached[:, -1]

    def finish(self, method: str, rng: np.random.Generator) -> tuple[Chance, Forecast]:
        worlds, target, notes = self.origin.worlds, self._target, []
        certain = len(worlds) == 1 and worlds[0].has_one_future(target.horizon)
        counted, crises = self._count.chance(certain), self._count.crises
        seen = f"{crises:,} of {counted.futures:,} futures had a global crisis"
        rare = method == "importance" or (method == "auto" and crises < ENOUGH_CRISES)
        chance, about = counted, None
        tables: dict[str, Any] = {}

        if certain:
            notes.append("With no shocks there is only one future.")
        elif not worlds[0].steerable:
            notes.append("The law of shocks is your own, or changes, so crises were just counted.")
        elif method != COUNTING:
            routes = find_routes(worlds, target, every_world=rare)
            if any(map(len, routes)):
                tables, about = self._stress_test(routes)
                if rare:
                    chance = sample_around(worlds, routes, target, rng, counted.futures) or counted
            else:
                notes.append("No route to a global crisis was found with a chance above 1e-300.")
        if chance is not counted:
            notes.append(f"{seen}, so {chance.futures:,} more were drawn near the routes to one.")
            if chance.effective_crises < ENOUGH_CRISES:
                notes.append("A few futures carry most of the weight: the interval may be too low.")
                if not self.origin.assumes_classes:  # in which case the chance is not shown
                    warnings.warn(f"{notes[-1]} Ask for more futures.", stacklevel=3)

        summary = {
            "crisis_probability": chance.estimate,
            "crisis_probability_lower": chance.lower,
            "crisis_probability_upper": chance.upper,
            "crisis_probability_by_step": chance.by_step.tolist(),
            "method": chance.method,
            "horizon": target.horizon,
            "futures": counted.futures,
            "crises_counted": crises,
            "effective_crises": chance.effective_crises,
            "in_crisis_now": bool(in_global_crisis(self._now).mean() > 0.5),
            "route": about,
            "notes": notes,
        }
        if summary["in_crisis_now"]:
            summary["recovery_probability"] = recovery = self._recoveries / counted.futures
            notes.append(
                "The economy is in a global crisis already. The chance is that of being in one in "
                f"a later step, and {recovery:.1%} of the futures leave it within the horizon."
            )
        least, most = np.quantile(self._now[:, CRISIS_FRACTION], [0.05, 0.95])
        if most - least > _DISAGREEMENT:
            notes.append(
                f"The fit leaves open how many households are in crisis now: {least:.0%} to "
                f"{most:.0%} in 90% of its draws. The chance of a global crisis rests on that, "
                "and so on the priors."
            )
        if self._growth is not None:
            findings, growth = self._growth.finish()
            summary = findings | summary
            tables["growth"] = self.origin.dated(growth)
            tables["past"] = self.origin.dated(self._growth.recent_past())
        fan = self.origin.dated(self._fan.table())
        return chance, Forecast(self.origin.params, summary, fan, **tables)

    def _stress_test(self, routes: list[Floats]) -> tuple[dict[str, Any], dict[str, Any]]:
        """In the world whose crisis is the nearest."""
        nearest = int(shortest(routes).argmin())
        world = self.origin.worlds[nearest]
        route = mildest(world, self._target, routes[nearest])
        table, falls, about = stress_test(world, route, self._units[nearest])
        if (draw := self.origin.draw(nearest)) is not None:
            about["draw"] = draw
        return {"route": self.origin.dated(table), "falls": falls}, about


def _check_bounded(origin: Origin, rows: Floats) -> None:
    """Under a unit root, futures that are held at the bound on ξ would have no shocks."""
    params = origin.economy.params
    if params.shock_process == "growth" and np.abs(rows[..., SHOCK]).max() >= LARGEST_SHOCK:
        raise InputError(
            f"With shock_process = 'growth', log productivity wanders beyond ±{LARGEST_SHOCK:g} in "
            f"some futures. Give a smaller sigma than {params.sigma:g}, or a shorter horizon."
        )
