"""The policy of a forecast. Its step 1 is the first step ahead, and after a fit it takes dates."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from reflexive_dsge.core.parts import Intervention
from reflexive_dsge.estimation.dated import describe_with_dates, read_dated_scenario
from reflexive_dsge.files.series.periods import Periods
from reflexive_dsge.policy.scenario import Scenario
from reflexive_dsge.simulation.experiment import check_interventions
from reflexive_dsge.simulation.interventions.kinds import TimedIntervention
from reflexive_dsge.utils.errors import InputError
from reflexive_dsge.utils.paths import PathLike

Policy: TypeAlias = Intervention | Iterable[Intervention] | Scenario | PathLike
_YEARS = range(1001, 3000)  # No horizon has so many steps, so such a number can only be a year.


class Future(NamedTuple):
    """The steps ahead, with their dates if they have any."""

    horizon: int
    dates: Periods | None = None

    def scenario(self, path: PathLike, *layers: Mapping[str, Any]) -> Scenario:
        """Read a scenario file, in which `start` and `end` may be dates."""
        return read_dated_scenario(path, self._in_steps, *layers)

    def interventions(self, policy: Policy) -> tuple[list[Intervention], list[Intervention]]:
        """The policy itself, and what happens with or without it."""
        if isinstance(policy, str | os.PathLike):
            policy = self.scenario(policy)
        background: Iterable[Intervention] = ()
        if isinstance(policy, Scenario):
            background, policy = policy.background, policy.interventions
        own = check_interventions("policy", [policy] if hasattr(policy, "before_step") else policy)
        return list(map(self._within, own)), list(map(self._within, background))

    def describe(self, intervention: Intervention) -> str:
        return describe_with_dates(intervention, self.dates.labels if self.dates else ())

    def _within(self, intervention: Intervention) -> Intervention:
        if not isinstance(intervention, TimedIntervention):
            return intervention
        timed = replace(intervention, **self._in_steps(vars(intervention)))
        if timed.start > self.horizon:
            raise InputError(
                f"start = {timed.start:,} lies beyond the horizon of {self.horizon:,} steps. In a "
                "forecast, a policy's step 1 is the first step ahead."
            )
        return timed

    def _in_steps(self, timing: Mapping[str, Any]) -> dict[str, Any]:
        """The steps of a `start` and an `end` that are dates. A year covers all its periods."""
        steps = {}
        for key in "start", "end":
            date = timing.get(key)
            if date is None or self.dates is None or isinstance(date, float):
                continue
            if isinstance(date, int) and date not in _YEARS:
                continue
            if key == "end" and isinstance(date, int) and date > self.dates.starts[-1] / 12:
                continue  # Whether it is a year or a step, it lies beyond the horizon.
            covered = self.dates.overlapping(date if key == "start" else None, date)
            if covered.any():
                steps[key] = int(np.flatnonzero(covered)[0 if key == "start" else -1]) + 1
            else:
                raise InputError(
                    f"{key} = {date} lies outside the forecast, which runs from "
                    f"{self.dates.labels[0]} to {self.dates.labels[-1]}. Give one of its dates, or "
                    "a longer horizon. For the past, use the fit's what-if."
                )
        if steps.get("end", self.horizon) < steps.get("start", 1):
            raise InputError(f"end = {timing['end']} is before start = {timing['start']}.")
        return steps
