"""Designs: which values of the varied parameters a study visits."""

import math
import reprlib
import warnings
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from reflexive_dsge.batch.design.axes import NAMES, axis_values, kind_of_parameter, parse_span
from reflexive_dsge.core.parameters import Parameters
from reflexive_dsge.core.parts import HOUSEHOLD, PARTS
from reflexive_dsge.utils.arrays import Floats
from reflexive_dsge.utils.errors import InputError, suggest
from reflexive_dsge.utils.validation import whole_number

DESIGNS = ("grid", "sobol", "lhs", "saltelli")
MAX_POINTS = 1_000_000

# A design does not depend on the study's seed, so one design can face different luck.
_SCRAMBLING_SEED = 0


class _Columns(NamedTuple):
    """Points as a list of values for each name, which takes far less room than dictionaries."""

    values: dict[str, list[Any]]

    def at(self, index: int) -> dict[str, Any]:
        return {name: column[index] for name, column in self.values.items()}


class Design:
    """Each of the explicit points, crossed with a grid or a sample. The last axis turns fastest."""

    def __init__(
        self,
        kind: object,
        vary: Mapping[str, Any],
        points: object,
        samples: object,
        others: Mapping[str, type],
    ) -> None:
        """`others` has the kind of values of each possible axis that is no parameter."""
        if not isinstance(kind, str) or kind not in DESIGNS:
            raise InputError(f"Unknown design {kind!r}. {suggest(kind, DESIGNS)}")
        self.kind, self.axes = kind, tuple(vary)
        self._points = _explicit(points)
        self._luck = [whole_number("luck", point.pop("luck", 0)) for point in self._points]
        listed = dict.fromkeys(name for point in self._points for name in point)
        self.names: tuple[str, ...] = _checked_names([*listed, *vary], self.axes, others)
        kinds = {name: others.get(name) or kind_of_parameter(name) for name in vary}
        if kind == "saltelli" and points is not None:
            raise InputError("A saltelli design takes no explicit points. Drop them.")
        if kind == "grid":
            if samples is not None:
                raise InputError("A grid takes no samples. Set design to sobol or lhs with them.")
            self._factors = [
                _Columns({n: axis_values(n, v, MAX_POINTS, kinds[n])}) for n, v in vary.items()
            ]
        else:
            self._factors = [_sample(kind, vary, samples, kinds)]
        self._sizes = [len(next(iter(factor.values.values()))) for factor in self._factors]
        self.size = _within_limit(len(self._points) * math.prod(self._sizes))

    def at(self, index: int) -> dict[str, Any]:
        """The values of the varied parameters at one point."""
        values: dict[str, Any] = {}
        for factor, size in zip(reversed(self._factors), reversed(self._sizes), strict=True):
            index, place = divmod(index, size)
            values = factor.at(place) | values
        return self._points[index] | values

    def luck(self, index: int) -> int:
        """Points with the same luck share their seeds. It is 0 unless an explicit point sets it."""
        return self._luck[index * len(self._points) // self.size]


def _within_limit(points: int) -> int:
    if points > MAX_POINTS:
        raise InputError(
            f"The design has {points:,} points, beyond the limit of {MAX_POINTS:,}. Use fewer "
            "values, or a sobol design in place of a grid."
        )
    return points


def _explicit(points: object) -> list[dict[str, Any]]:
    if points is None:
        return [{}]
    if hasattr(points, "to_dict"):  # a DataFrame, where an empty cell leaves the value as it is
        records = points.to_dict("records")
        points = [{name: v for name, v in row.items() if v == v} for row in records]
    if isinstance(points, str | Mapping) or not isinstance(points, Iterable):
        raise InputError("points must be a list of points, as in [{'sigma': 0.6, 'gini': 0.2}].")
    listed = []
    for point in points:
        if not isinstance(point, Mapping | Parameters):
            raise InputError(
                f"The point {reprlib.repr(point)} is refused. Give one like {{'sigma': 0.6}}."
            )
        listed.append({**(point if isinstance(point, Mapping) else given_values(point))})
        _within_limit(len(listed))
    if not listed:
        raise InputError("points is empty. List at least one, or leave it out.")
    return listed


def given_values(params: Parameters) -> dict[str, Any]:
    return params.model_dump(exclude_unset=True)


def _checked_names(
    names: Sequence[str], axes: Sequence[str], others: Iterable[str]
) -> tuple[str, ...]:
    for name in names:
        if name in ("steps", "burn_in", "seed"):
            raise InputError(f"{name} cannot vary within a study. Set it for the whole study.")
        if name in PARTS and name not in axes:
            raise InputError(f"A point cannot set {name}. Name its alternatives in vary.")
        if name not in (*NAMES, *others):
            if str(name).startswith(HOUSEHOLD):
                settings = [each for each in others if each.startswith(HOUSEHOLD)]
                none = "The household has none. Give a household_class that has it."
                raise InputError(
                    f"Unknown setting {name!r}. {suggest(name, settings) if settings else none}"
                )
            if "." in str(name):
                remedy = suggest(name, others) if others else "The study has no intervention."
                raise InputError(f"Unknown setting {name!r}. {remedy}")
            raise InputError(
                f"Unknown parameter {name!r}. {suggest(name, [*NAMES, *others, *PARTS])}"
            )
        if names.count(name) > 1:
            raise InputError(f"{name} is set both by the points and by vary. Keep one.")
    if {"mu", "gini"} <= set(names) and {"mu", "gini"} & set(axes):
        raise InputError("Both mu and gini vary, and each fixes the other. Drop one.")
    return tuple(names)


def _sample(
    kind: str, vary: Mapping[str, Any], samples: object, kinds: Mapping[str, type]
) -> _Columns:
    if not vary:
        raise InputError(f"A {kind} design needs ranges. Vary a parameter, as in sigma=0.5:1.5.")
    if samples is None:
        raise InputError(f"A {kind} design needs a number of samples. Set samples, say to 256.")
    count = whole_number("samples", samples, least=1, most=MAX_POINTS)
    spans = {name: parse_span(name, given, kinds[name]) for name, given in vary.items()}
    cube = _unit_cube(kind, list(vary), count)
    return _Columns({name: span.at(cube[:, k]) for k, (name, span) in enumerate(spans.items())})


def _unit_cube(kind: str, names: list[str], count: int) -> Floats:
    if kind == "saltelli":
        from reflexive_dsge.analysis.sensitivity import saltelli_sample

        _within_limit(count * (len(names) + 2))
        return saltelli_sample(names, count, _SCRAMBLING_SEED)
    from scipy.stats import qmc

    engine = qmc.Sobol if kind == "sobol" else qmc.LatinHypercube
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The balance properties")  # of counts other than 2^k
        return np.asarray(engine(len(names), rng=_SCRAMBLING_SEED).random(count))
