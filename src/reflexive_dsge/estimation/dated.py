"""Policies whose `start` and `end` are dates, in a fit's past or in its future."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from reflexive_dsge.core.parts import Intervention
from reflexive_dsge.policy.evaluation import describe
from reflexive_dsge.policy.scenario import Scenario, read_scenario
from reflexive_dsge.simulation.interventions.kinds import TimedIntervention
from reflexive_dsge.store.settings import read_layer
from reflexive_dsge.utils.paths import PathLike, as_path


def read_dated_scenario(
    path: PathLike,
    in_steps: Callable[[Mapping[str, Any]], dict[str, int]],
    *layers: Mapping[str, Any],
) -> Scenario:
    """`in_steps` gives the steps for those of an intervention's keys that are dates."""
    content = read_layer(as_path("scenario", path))
    tables = {name: content.get(name, []) for name in ("intervention", "background")}
    for listed in tables.values():
        for table in listed if isinstance(listed, list) else [listed]:
            if isinstance(table, dict):
                table |= in_steps(table)
    return read_scenario(path, *layers, **tables)


def describe_with_dates(intervention: Intervention, dates: Sequence[str]) -> str:
    """`dates` are those of step 1 and onwards. There are none without a calendar."""
    if not dates or not isinstance(intervention, TimedIntervention):
        return describe(intervention)
    steps = filter(None, [intervention.start, intervention.end])
    span = " to ".join(dates[min(step, len(dates)) - 1] for step in steps)
    return f"{describe(intervention)} ({'' if intervention.end else 'from '}{span})"
