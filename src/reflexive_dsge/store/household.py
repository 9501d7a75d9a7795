"""The household that flags and files ask for. They hold its name, and never make us run a file."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from reflexive_dsge.simulation.household_kind import (
    BUILT_IN,
    HouseholdKind,
    HouseholdSource,
    household_kind,
)
from reflexive_dsge.utils.errors import InputError, suggest

HOUSEHOLD_KEYS = _CLASS, _SETTINGS, _DIGEST = "household_class", "household", "household_digest"


@dataclass(frozen=True)
class HouseholdChoice:
    """A class and settings as they were named. It is false if nothing was."""

    given: HouseholdSource = None
    """A name, a class or a kind. A user's class that was not given again is only a name."""
    settings: Mapping[str, Any] = field(default_factory=dict, hash=False)
    digest: str | None = None
    """That which a user's class had when the settings were written."""

    @classmethod
    def of(cls, *layers: Mapping[str, Any]) -> HouseholdChoice:
        """Later layers win. One that names another class also drops the earlier settings."""
        choice = cls()
        for layer in layers:
            given, settings, digest = map(layer.get, HOUSEHOLD_KEYS)
            if not isinstance(given, HouseholdSource):
                raise InputError(f"{_CLASS} = {given!r} is no name. {suggest(given, BUILT_IN)}")
            if not isinstance(settings, Mapping | None):
                raise InputError(
                    f"{_SETTINGS} = {settings!r} is refused. For their number write households, "
                    f"for their class {_CLASS}, and for a setting {_SETTINGS}.NAME = VALUE."
                )
            if given is not None and choice.given is not None and cls(given).name != choice.name:
                choice = cls()
            if given is None:
                given = choice.given
            choice = cls(given, {**choice.settings, **(settings or {})}, digest or choice.digest)
        return choice

    def __bool__(self) -> bool:
        return self.given is not None or bool(self.settings)

    def __str__(self) -> str:
        return ", ".join([self.name, *(f"{k} = {v}" for k, v in self.settings.items())])

    @property
    def name(self) -> str:
        if isinstance(self.given, type):
            ours = self.given.__module__.startswith("reflexive_dsge.")
            short = {title: name for name, title in BUILT_IN.items() if ours}
            return short.get(self.given.__name__, self.given.__name__)
        name = self.given.name if isinstance(self.given, HouseholdKind) else self.given
        return "paper" if name is None else name.rpartition(":")[2]

    @property
    def lacks_its_class(self) -> bool:
        """Whether it names a class of the user's that has not been given."""
        return isinstance(self.given, str) and (self.given not in BUILT_IN or bool(self.digest))

    def kind(self) -> HouseholdKind:
        """The equations with their settings, or an error that says how to give the class."""
        if self.lacks_its_class:
            guess = "" if self.digest or self.name != self.given else suggest(self.name, BUILT_IN)
            raise InputError(
                f"The household {self.given!r} is not one of ours, and settings never make us run "
                f"a file. {guess and guess + ' '}If it is your own class, give it with "
                f"--household-class FILE.py:{self.name} (household_class={self.name} in Python)."
            )
        if self.given is None and self.settings:
            raise InputError(
                f"The paper's household has no setting {next(iter(self.settings))!r}. Name the "
                f"class that has it, with --household-class or the key {_CLASS}."
            )
        kind = household_kind(self.given)
        if self.digest not in (None, kind.digest):
            warnings.warn(
                f"{kind.name} has changed since these settings were written, so they will not "
                "give the same results again.",
                stacklevel=2,
            )
        return kind.using(**self.settings)

    def keyword(self) -> dict[str, Any]:
        """For `simulate` and its like. With nothing named, a start keeps its own household."""
        return {_CLASS: self.kind()} if self else {}

    def for_stored(self, name: str) -> HouseholdKind | None:
        """What to give beside a stored result whose household has this name. None is no change."""
        return HouseholdChoice.of({_CLASS: name}, self._layer()).kind() if self else None

    def to_keys(self) -> dict[str, Any]:
        """For a file, with every setting spelled out. The paper's household needs no key."""
        name, settings, digest = self.name, self.settings, self.digest
        if not self.lacks_its_class:
            kind = household_kind(self.given).using(**settings)
            settings, digest = kind.settings, None if kind.built_in else kind.digest
        keys = {_CLASS: name, _DIGEST: digest, _SETTINGS: dict(settings)}
        return {key: value for key, value in keys.items() if value and value != "paper"}

    def _layer(self) -> dict[str, Any]:
        return {_CLASS: self.given, _SETTINGS: self.settings, _DIGEST: self.digest}
