"""From measured effects to verdicts. No verdict is set anywhere else."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np
from scipy.stats import t as student

from reflexive_dsge.utils.arrays import Floats

Verdict = Literal["holds", "holds only under stated conditions", "fails", "inconclusive"]
HOLDS: Verdict = "holds"
CONDITIONAL: Verdict = "holds only under stated conditions"
FAILS: Verdict = "fails"
INCONCLUSIVE: Verdict = "inconclusive"


class Effect(NamedTuple):
    """An estimate and its 95% interval; NaN where it could not be measured."""

    estimate: float
    lower: float
    upper: float


@dataclass(frozen=True)
class Check:
    """An effect that a claim needs strictly `above` one bound and `below` another."""

    what: str
    effect: Effect
    above: float = -math.inf
    below: float = math.inf

    @property
    def verdict(self) -> Verdict:
        """It holds if the whole interval is within the bounds, and fails if none of it is."""
        if self.above < self.effect.lower and self.effect.upper < self.below:
            return HOLDS
        if self.effect.upper <= self.above or self.effect.lower >= self.below:
            return FAILS
        return INCONCLUSIVE

    def record(self) -> dict[str, Any]:
        numbers = self.effect._asdict() | {"needs_above": self.above, "needs_below": self.below}
        finite = {name: float(x) if math.isfinite(x) else None for name, x in numbers.items()}
        return {"check": self.what, **finite, "verdict": self.verdict}


Conditions = Mapping[str, list[Check]]
"""The checks of one claim, under each condition in which it is tried."""


def jackknife(replicates: Floats, statistic: Callable[[Floats], Any] = float) -> Effect:
    """A statistic of the mean over the first axis, with the interval from leaving out each row.

    Replicates share their luck across settings, so differences and ratios come out paired.
    """
    count, total = len(replicates), replicates.sum(axis=0)
    with np.errstate(all="ignore"):
        estimate = float(statistic(total / count))
        partial = np.array([statistic((total - row) / (count - 1)) for row in replicates])
        half = float(student.ppf(0.975, count - 1) * np.sqrt((count - 1) * partial.var()))
    return Effect(estimate, estimate - half, estimate + half)


def all_of(checks: Iterable[Check]) -> Verdict:
    """The verdict under one condition, which needs every check."""
    found = {check.verdict for check in checks}
    return FAILS if FAILS in found else HOLDS if found == {HOLDS} else INCONCLUSIVE


def across(verdicts: Iterable[Verdict]) -> Verdict:
    """The verdict over several conditions."""
    found = set(verdicts)
    if CONDITIONAL in found or {HOLDS, FAILS} <= found:
        return CONDITIONAL
    return FAILS if FAILS in found else HOLDS if found == {HOLDS} else INCONCLUSIVE


def robust(main: Verdict, others: Iterable[Verdict]) -> Verdict:
    """The main size's verdict, unless another size contradicts it. Mere doubt does not."""
    if main == INCONCLUSIVE:
        return main
    return across([main, *(other for other in others if other != INCONCLUSIVE)])
