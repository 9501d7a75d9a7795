"""The experiment at each point of a study.

Besides parameters, three things can vary: which of several named alternatives a part is, such as
`network`; a setting of an intervention, such as `transfer.rate`; and a setting of the household,
such as `household.memory`.
"""

import copy
import dataclasses
import reprlib
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cached_property
from itertools import chain
from types import UnionType
from typing import Any, NamedTuple, Union, get_args, get_origin, get_type_hints

from reflexive_dsge.batch.design.households import CLASS, labelled, setting_axes, with_settings
from reflexive_dsge.batch.design.inputs import by_label, check_part, refuse_fixed
from reflexive_dsge.core.parameters import Parameters
from reflexive_dsge.core.parts import BACKGROUND, HOUSEHOLD, PARTS, Intervention
from reflexive_dsge.simulation.experiment import Experiment, check_interventions
from reflexive_dsge.simulation.household_kind import HouseholdKind, household_kind
from reflexive_dsge.simulation.interventions.tables import kind_of
from reflexive_dsge.utils.errors import InputError
from reflexive_dsge.utils.validation import real_number, whole_number


class Point(NamedTuple):
    params: Parameters
    choices: dict[str, Any] = {}  # noqa: RUF012
    """The values of the axes that are no parameters, as their columns show them."""


class Setting(NamedTuple):
    place: int
    """Of its intervention, with the background first."""
    field: str
    kind: type
    """int, float, or str for all else."""
    key: str | None = None
    """Within a field that is a dictionary, as a `Change` has."""

    def of(self, intervention: object) -> Any:
        value = getattr(intervention, self.field)
        return value if self.key is None else value[self.key]

    def change(self, intervention: object, value: object, changes: dict[str, Any]) -> None:
        if self.key is not None:
            value = {**changes.get(self.field, getattr(intervention, self.field)), self.key: value}
        changes[self.field] = value


class Variants:
    def __init__(self, experiment: Experiment, background: object, vary: Mapping[str, Any]) -> None:
        """`experiment` has the policy as its interventions. Each point brings its parameters."""
        parts = {name: check_part(name, getattr(experiment, name)) for name in PARTS}
        self._experiment = dataclasses.replace(experiment, **parts)
        self.background = check_interventions("background", background)
        self.fixed = {n: part for n, part in parts.items() if _is_given(part)}
        self.alternatives = {n: _alternatives(n, vary[n]) for n in PARTS if n in vary}
        for name, named in self.alternatives.items():
            if _is_given(getattr(experiment, name)):
                raise InputError(f"{name} is both fixed and varied. Drop one of the two.")
            for content in named.values():
                dataclasses.replace(experiment, **{name: content})  # which checks it
        self.settings = _settings(self.background, BACKGROUND, 0)
        self.settings |= _settings(parts["interventions"], "", len(self.background))
        self.has_parts = bool(self.inputs())

    @property
    def has_policy(self) -> bool:
        return "interventions" in self.fixed or "interventions" in self.alternatives

    @property
    def kinds(self) -> dict[str, type]:
        """The type of the values on each axis that this study can have besides parameters."""
        settings = {name: setting.kind for name, setting in self.settings.items()}
        return dict.fromkeys(self.alternatives, str) | settings | self.household_settings

    @cached_property
    def households(self) -> dict[str, HouseholdKind]:
        """Each class by its label. One that does not vary has the label ""."""
        given = self.alternatives.get(CLASS, {"": self._experiment.household_class})
        return {label: household_kind(each) for label, each in given.items()}

    @cached_property
    def household_settings(self) -> dict[str, type]:
        return setting_axes(self.households.values())

    @property
    def fixed_household(self) -> dict[str, type]:
        """Columns that every row has, as it has each parameter, unless the class is the paper's."""
        return {CLASS: str, **self.household_settings} if CLASS in self.fixed else {}

    def contents(self, part: str) -> list[Any]:
        """All that a part can be."""
        return list(self.alternatives.get(part, {"": getattr(self._experiment, part)}).values())

    def all_interventions(self) -> list[Intervention]:
        """Those of the background, and of every policy."""
        return [*self.background, *chain.from_iterable(self.contents("interventions"))]

    def inputs(self) -> dict[str, Any]:
        """All that the user gave but the households, by a name for each."""
        fixed = {name: content for name, content in self.fixed.items() if name != CLASS}
        named = {
            f"{name} {label!r}": content
            for name, alternatives in self.alternatives.items()
            if name != CLASS
            for label, content in alternatives.items()
        }
        return fixed | named | ({"background": self.background} if self.background else {})

    def refuse_fixed(self, varied: tuple[str, ...]) -> None:
        for part in PARTS:
            refuse_fixed(part, self.contents(part), varied)

    def choice(self, name: str, values: Mapping[str, Any]) -> Any:
        """What an axis has among a design's `values`, or else the setting as it was given."""
        if name in self.alternatives:
            if values.get(name) not in self.alternatives[name]:
                raise InputError(f"{name} must name one of its alternatives.")
            return values[name]
        if name == CLASS or name in self.household_settings:
            household = with_settings(self._household(values), values)
            setting_name = name.removeprefix(HOUSEHOLD)
            return household.name if name == CLASS else household.settings.get(setting_name)
        setting = self.settings[name]
        value = values.get(name, setting.of(self._interventions()[setting.place]))
        kind = setting.kind
        if value is None or kind is str:
            return value if value is None else _word(name, value)
        return (
            whole_number(name, value, least=-(2**62)) if kind is int else real_number(name, value)
        )

    def at(self, point: Point) -> tuple[Experiment, tuple[Intervention, ...]]:
        """The baseline, which has the background as its interventions, and the policy."""
        changes: dict[int, dict[str, Any]] = {}
        parts, both = {}, self._interventions()
        for name, value in point.choices.items():
            if name in self.alternatives:
                parts[name] = self.alternatives[name][value]
            elif setting := self.settings.get(name):
                setting.change(both[setting.place], value, changes.setdefault(setting.place, {}))
        for place, settings in changes.items():
            both[place] = dataclasses.replace(both[place], **settings)
        parts[CLASS] = with_settings(self._household(point.choices), point.choices)
        policy = parts.pop("interventions", both[len(self.background) :])
        common = both[: len(self.background)]
        baseline = dataclasses.replace(
            self._experiment, params=point.params, interventions=common, **parts
        )
        return baseline, tuple(policy)

    def without_burn_in(self) -> "Variants":
        """For shortened runs."""
        other = copy.copy(self)
        other._experiment = dataclasses.replace(self._experiment, burn_in=None)
        return other

    def _household(self, values: Mapping[str, Any]) -> HouseholdKind:
        return self.households[values[CLASS] if CLASS in self.alternatives else ""]

    def _interventions(self) -> list[Any]:
        return [*self.background, *self._experiment.interventions]


def afresh(baseline: Experiment, policy: tuple[Intervention, ...] = ()) -> Experiment:
    """The experiment of one run. It gets copies of all that may remember things."""
    shocks = copy.deepcopy(baseline.shocks) if callable(baseline.shocks) else baseline.shocks
    copies = [copy.deepcopy(each) for each in (*baseline.interventions, *policy)]
    return dataclasses.replace(baseline, shocks=shocks, interventions=copies)


def _is_given(part: object) -> bool:
    return bool(part) if isinstance(part, tuple) else part is not None


def _alternatives(name: str, given: Any) -> dict[str, Any]:
    given = by_label(given, str)
    given = labelled(given) if name == CLASS else given
    if not isinstance(given, Mapping) or not all(isinstance(n, str) and n for n in given):
        raise InputError(
            f"The alternatives for {name} need names. Give a dictionary, as in "
            f"vary={{{name!r}: {{'first': ..., 'second': ...}}}}."
        )
    return {label: check_part(name, content) for label, content in given.items()}


def _settings(interventions: tuple[Any, ...], prefix: str, first: int) -> dict[str, Setting]:
    """The fields of those that are dataclasses. Several of a kind are numbered from 1."""
    kinds, settings = [kind_of(each) for each in interventions], {}
    for k, (kind, each) in enumerate(zip(kinds, interventions, strict=True)):
        number = kinds[: k + 1].count(kind) if kinds.count(kind) > 1 else ""
        for name, setting in _fields(each, first + k):
            settings[f"{prefix}{kind}{number}.{name}"] = setting
    return settings


def _fields(intervention: Any, place: int) -> Iterator[tuple[str, Setting]]:
    for field in dataclasses.fields(intervention) if dataclasses.is_dataclass(intervention) else ():
        if not field.init:
            continue
        if isinstance(table := getattr(intervention, field.name), Mapping):
            for key, value in table.items():
                yield key, Setting(place, field.name, str if isinstance(value, str) else float, key)
        elif kind := _kind(intervention, field.name):
            yield field.name, Setting(place, field.name, kind)


def _kind(intervention: Any, field: str) -> type | None:
    """None unless a number or a word can stand in the field."""
    hint = type(getattr(intervention, field))
    with suppress(NameError, TypeError):
        hint = get_type_hints(type(intervention))[field]
    allowed = get_args(hint) if get_origin(hint) in (Union, UnionType) else [hint]
    return next((kind for kind in (str, float, int) if kind in allowed), None)


def _word(name: str, value: object) -> str:
    """Deciles, say, as they are typed."""
    parts = value if isinstance(value, list | tuple | range) else [value]
    if not all(isinstance(part, str | int) for part in parts):
        raise InputError(f"{name} = {reprlib.repr(value)} is refused. Give text, such as '1-3'.")
    return ", ".join(map(str, parts))
