"""From what a user asks for to the problem that is solved."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from reflexive_dsge.core.parameters import Parameters
from reflexive_dsge.core.seeds import resolve_seed
from reflexive_dsge.estimation.data.sources import Source, observe
from reflexive_dsge.estimation.data.trend import WANDERING, check_trend
from reflexive_dsge.estimation.inference.households import ignores_level
from reflexive_dsge.estimation.inference.unknowns import choose_unknowns, unknowns_of
from reflexive_dsge.estimation.problem import Problem, society_of
from reflexive_dsge.simulation.household_kind import HouseholdKind, HouseholdSource, household_kind
from reflexive_dsge.utils.errors import InputError


class _LeftOut(str):
    """A default that can be told from the same text when a user gives that."""


USUAL_TREND = _LeftOut("linear")


def pose(
    data: Source = None,
    params: Parameters | None = None,
    seed: int | None = None,
    free: Iterable[str] | None = None,
    fixed: Mapping[str, Any] | None = None,
    priors: Mapping[str, Any] | None = None,
    trend: object = None,
    household_class: HouseholdSource = None,
    **reading: Any,
) -> Problem:
    """Read and check everything, before any work is done or any file written."""
    return pose_each(data, params, seed, free, fixed, priors, trend, [household_class], **reading)[
        0
    ]


def pose_each(
    data: Source = None,
    params: Parameters | None = None,
    seed: int | None = None,
    free: Iterable[str] | None = None,
    fixed: Mapping[str, Any] | None = None,
    priors: Mapping[str, Any] | None = None,
    trend: object = None,
    household_classes: Sequence[HouseholdSource] = (None,),
    **reading: Any,
) -> list[Problem]:
    """A problem for each class. Each takes those of the named unknowns that it has."""
    given_trend = None if trend is None or trend is USUAL_TREND else check_trend(trend)
    kinds, seed = [household_kind(each) for each in household_classes], resolve_seed(seed)
    if not kinds or len({kind.name.lower() for kind in kinds}) < len(kinds):
        raise InputError("Give one household class, or several whose names differ.")
    observations = observe(data, **reading)
    trends = [_trend_for(kind, given_trend) for kind in kinds]
    known = [
        unknowns_of(observations, kind, wanders=own == WANDERING, by_habit=ignores_level(kind))
        for kind, own in zip(kinds, trends, strict=True)
    ]
    problems = []
    for kind, own_trend, own in zip(kinds, trends, known, strict=True):
        unknowns = choose_unknowns(free, fixed, priors, known=own, of_others=known)
        alike = ignores_level(kind) and all(unknowns.fixed.get(k) == 1 for k in ("beta1", "beta2"))
        society = society_of(params, observations, classes_alike=alike)
        problems.append(Problem(observations, own_trend, society, unknowns, seed, kind))
        problems[-1].check()
    return problems


def _trend_for(kind: HouseholdKind, given: str | float | None) -> str | float:
    if given == WANDERING and not ignores_level(kind):
        raise InputError(
            f"The household {kind.name} reacts to the level of consumption, so its productivity "
            "cannot wander. Give --household-class habit (household_class in Python), or another "
            "trend."
        )
    return given or (WANDERING if ignores_level(kind) else "linear")
