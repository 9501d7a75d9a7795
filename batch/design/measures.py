"""Statistics beyond a run's summary: built-in ones by name, and users' own functions.

A built-in name points at a module with two functions. `recording(params, measured)` returns what
`simulate` must keep for these measured steps, and `statistics(run)` returns the same names for
every run, each with a number, or with None where it is undefined.
"""

import math
import numbers
import reprlib
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from importlib import import_module
from typing import Any

import numpy as np

from reflexive_dsge.core.parameters import Parameters
from reflexive_dsge.simulation.run import Run
from reflexive_dsge.utils.errors import InputError, suggest

MEASURES = {name: f"reflexive_dsge.analysis.{name}" for name in ("delta", "moments")}


@dataclass(frozen=True)
class Measure:
    """A built-in one, unless it has a `function`."""

    name: str
    module: str = ""
    function: Callable[[Run], Any] | None = None
    keeps: dict[str, Any] = field(default_factory=dict)
    """The history that the function needs, as keywords of `simulate`."""

    def recording(self, params: Parameters, measured: range) -> dict[str, Any]:
        if self.function is not None:
            return {"series": True, **self.keeps}
        return dict(import_module(self.module).recording(params, measured))

    def statistics(self, run: Run) -> dict[str, float | None]:
        found = (self.function or import_module(self.module).statistics)(run)
        named = dict(found) if hasattr(found, "keys") else {self.name: found}
        return {_column(name): self._number(value) for name, value in named.items()}

    def _number(self, value: Any) -> float | None:
        if value is None:
            return None
        if not isinstance(value, numbers.Real | np.bool_):
            raise InputError(
                f"The measure {self.name} gave {reprlib.repr(value)}. Return a number, None, or a "
                "dictionary of them."
            )
        return float(value) if math.isfinite(value) else None


def check_measures(given: object, keeps: dict[str, Any]) -> tuple[Measure, ...]:
    """Each once, and in a fixed order. `keeps` is the history that users' functions get."""
    several = isinstance(given, Iterable) and not isinstance(given, str | Mapping)
    measures: dict[str, Measure] = {}
    for each in given if several else [given]:  # type: ignore[attr-defined]
        for measure in _measures(each, keeps):
            if measures.setdefault(measure.name, measure).function is not measure.function:
                raise InputError(f"Two measures are called {measure.name}. Rename one.")
    if keeps and not any(measure.function for measure in measures.values()):
        raise InputError("history is kept only for a measure of your own. Give one, or drop it.")
    return tuple(measures[name] for name in sorted(measures))


def _measures(given: Any, keeps: dict[str, Any]) -> list[Measure]:
    if callable(given):
        if not (name := getattr(given, "__name__", "")).isidentifier():
            raise InputError("A measure needs a name. Give it as measures={'name': function}.")
        given = {name: given}
    if isinstance(given, Mapping) and all(map(callable, given.values())):
        return [Measure(_column(name), "", function, keeps) for name, function in given.items()]
    if not isinstance(given, str) or given not in MEASURES:
        raise InputError(f"Unknown measure {reprlib.repr(given)}. {suggest(given, MEASURES)}")
    return [Measure(given, MEASURES[given])]


def _column(name: object) -> str:
    if not isinstance(name, str) or not name or "." in name:
        raise InputError(f"{name!r} cannot name a statistic. Give text without a dot.")
    return name
