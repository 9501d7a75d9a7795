"""Interventions as the tables of a scenario file."""

from dataclasses import MISSING, fields
from typing import Any

from reflexive_dsge.simulation.interventions.kinds import (
    Campaign,
    Change,
    ForcedShock,
    Mixing,
    TimedIntervention,
    Transfer,
)
from reflexive_dsge.utils.errors import InputError, suggest

KINDS: dict[str, type[TimedIntervention]] = {
    "campaign": Campaign,
    "transfer": Transfer,
    "mixing": Mixing,
    "shock": ForcedShock,
    "change": Change,
}
STEPS, REPLICATES = 1200, 50
"""What a scenario has unless it says otherwise."""


def kind_of(intervention: object) -> str:
    """Its `kind` in a file, or for a user's own the name of its class in lower case."""
    known = (name for name, kind in KINDS.items() if isinstance(intervention, kind))
    return next(known, type(intervention).__name__.lower())


def from_tables(name: str, tables: object) -> tuple[TimedIntervention, ...]:
    tables = [tables] if isinstance(tables, dict) else tables
    if not isinstance(tables, list) or not all(isinstance(table, dict) for table in tables):
        raise InputError(f"{name} must be a list of tables. Write [[{name}]] above each.")
    measures = []
    for number, table in enumerate(tables, 1):
        try:
            measures.append(from_table(table))
        except InputError as error:
            raise InputError(f"In {name} {number}: {error}") from None
    return tuple(measures)


def from_table(table: dict[str, Any]) -> TimedIntervention:
    values = dict(table)
    if "kind" not in values:
        raise InputError(f"kind is missing. Choose from {', '.join(KINDS)}.")
    kind = values.pop("kind")
    if not isinstance(kind, str) or kind.lower() not in KINDS:
        raise InputError(f"Unknown kind {kind!r}. {suggest(kind, KINDS)}")
    known = {each.name: each for each in fields(KINDS[kind.lower()])}
    for key in values:
        if key not in known:
            meant = f"{key}_factor" if f"{key}_factor" in known else key
            raise InputError(f"A {kind} has no key {key!r}. {suggest(meant, known)}")
    for key, each in known.items():
        if each.default is each.default_factory is MISSING and key not in values:
            raise InputError(f"A {kind} needs a {key}. Give one from 0 to 1.")
    return KINDS[kind.lower()](**values)


def to_table(measure: TimedIntervention) -> dict[str, Any]:
    values = {each.name: getattr(measure, each.name) for each in fields(measure)}
    return {"kind": kind_of(measure)} | {
        n: value for n, value in values.items() if value is not None
    }
