"""The arguments of `Study`, from a TOML file's keys and from flags: settings, and a design."""

import os
from collections.abc import Mapping
from typing import Any

from reflexive_dsge.batch.design.axes import NAMES
from reflexive_dsge.batch.design.households import CLASS, labelled, with_settings
from reflexive_dsge.batch.design.inputs import by_label, digest, is_data
from reflexive_dsge.core.parameters import overlay
from reflexive_dsge.core.parts import HOUSEHOLD, PARTS
from reflexive_dsge.core.presets import preset_values
from reflexive_dsge.simulation.interventions.tables import REPLICATES, STEPS, from_tables
from reflexive_dsge.store.household import HOUSEHOLD_KEYS, HouseholdChoice
from reflexive_dsge.store.settings import (
    INPUT_FILES,
    RUN_KEYS,
    Settings,
    pop_understood,
    read_layer,
    refuse_unknown,
)
from reflexive_dsge.utils.errors import InputError, suggest
from reflexive_dsge.utils.paths import PathLike, as_path

_STUDY_KEYS = ("vary", "points", "design", "samples", "replicates", "measures")
_PYTHON_KEYS = (*PARTS, "background", "history", "history_households")
_SCENARIO_KEYS = ("intervention", "horizon")


def read_study_layer(path: PathLike) -> dict[str, Any]:
    if not (layer := read_layer(path)):
        raise InputError(f"{path} is empty. Write [vary], then lines like sigma = [0.6, 0.9].")
    if isinstance(vary := layer.get("vary"), dict):
        for name in vary.keys() & INPUT_FILES:
            files = _named_files(name, vary[name])
            vary[name] = {label: as_path("config", path).parent / f for label, f in files.items()}
    return layer


def study_arguments(*layers: Mapping[str, Any]) -> dict[str, Any]:
    """Later layers win, axis by axis: a value that one fixes ends an earlier layer's axis."""
    values: dict[str, Any] = {}
    vary: dict[str, Any] = {}
    household = HouseholdChoice.of(*layers)
    for layer in layers:
        given = {name: value for name, value in layer.items() if value is not None}
        fixed = given | _dotted(given.get("household", {}), HOUSEHOLD)
        axes = given.pop("vary", {})
        if not isinstance(axes, Mapping):
            raise InputError("vary must be a table. Write [vary], then lines like sigma = [1, 2].")
        axes = _dotted(axes)
        if both := sorted(_same_thing(axes) & fixed.keys()):
            raise InputError(f"{both[0]} is both fixed and varied. Drop one of the two.")
        vary = overlay({n: axis for n, axis in vary.items() if n not in _same_thing(fixed)}, axes)
        values = overlay(values, {n: v for n, v in given.items() if n not in HOUSEHOLD_KEYS})
    if "preset" in values:
        values = overlay(preset_values(values.pop("preset")), values)
    understood = pop_understood(values)
    refuse_unknown(values, [*_STUDY_KEYS, *_PYTHON_KEYS, *_SCENARIO_KEYS, "household"])
    values |= _scenario(values, vary)
    if CLASS in vary:
        vary[CLASS] = _classes(vary[CLASS], household.settings)
    else:
        values |= household.keyword()
    if isinstance(points := values.get("points"), list):
        values["points"] = [_dotted(each) if isinstance(each, dict) else each for each in points]

    def among(names: Any) -> dict[str, Any]:
        return {name: values[name] for name in names if name in values}

    objects = {
        n: v for n, v in among(_PYTHON_KEYS).items() if n not in INPUT_FILES or not _is_path(v)
    }
    keys = {name: value for name, value in among(RUN_KEYS).items() if name not in objects}
    # The fixed parameters need be legal only together with each point's, so `Study` checks them.
    settings, inputs, alternatives = _read_files(keys, among(NAMES), vary)
    run = {name: getattr(settings, name) for name in ("steps", "burn_in", "seed")}
    run["start"] = "crisis" if settings.from_crisis else None
    run |= inputs | objects | {"understood": understood | settings.understood}
    return {"params": among(NAMES), "vary": vary | alternatives, **run, **among(_STUDY_KEYS)}


def _classes(given: Any, settings: Mapping[str, Any]) -> Any:
    """The alternative households, each with those of the fixed settings that it has."""
    if not isinstance(named := labelled(by_label(given, str)), Mapping):
        return given
    kinds = {label: HouseholdChoice.of({CLASS: each}).kind() for label, each in named.items()}
    known = [name for kind in kinds.values() for name in kind.settings]
    if unknown := [name for name in settings if name not in known]:
        remedy = suggest(unknown[0], known) if known else "Drop it."
        raise InputError(f"None of the households has a setting {unknown[0]!r}. {remedy}")
    values = _dotted(settings, HOUSEHOLD)
    return {label: with_settings(kind, values) for label, kind in kinds.items()}


def _scenario(values: Mapping[str, Any], vary: Mapping[str, Any]) -> dict[str, Any]:
    """A scenario's tables as objects, and the defaults that it has in `rdsge policy`."""
    found: dict[str, Any] = {}
    if "intervention" in values:
        found["interventions"] = from_tables("intervention", values["intervention"])
        found["replicates"] = values.get("replicates", REPLICATES)
        if "shocks" not in vary and not is_data(values.get("shocks")):
            found["steps"] = values.get("steps", STEPS)
    background = values.get("background", ())
    if isinstance(background, dict) or (
        isinstance(background, list) and any(isinstance(each, dict) for each in background)
    ):
        found["background"] = from_tables("background", background)
    return found | {name: values[name] for name in values.keys() & {"interventions"}}


def _read_files(
    keys: dict[str, Any], params: dict[str, Any], vary: Mapping[str, Any]
) -> tuple[Settings, dict[str, Any], dict[str, Any]]:
    """The settings, the content of their files, and that of the files which are alternatives."""
    axes = {n: _named_files(n, vary[n]) for n in INPUT_FILES if n in vary and _are_paths(vary[n])}
    keys = keys | {name: next(iter(files.values())) for name, files in axes.items()}
    settings = Settings.from_layers(keys)
    inputs = settings.read_inputs(params)
    alternatives: dict[str, dict[str, Any]] = {name: {} for name in axes}
    for name, files in axes.items():
        for label, file in files.items():
            other = settings if file == keys[name] else Settings.from_layers(keys | {name: file})
            read = dict(inputs) if other is settings else other.read_inputs(params)
            alternatives[name][label] = read.pop(name)
            settings.understood[f"{name} {label!r}"] = other.understood[name]
            if any(digest(content) != digest(inputs[part]) for part, content in read.items()):
                raise InputError(
                    f"{file} lists other households than {keys[name]}, or lists them in another "
                    "order, so the two cannot share a network. Give them the same order."
                )
    return settings, {name: each for name, each in inputs.items() if name not in axes}, alternatives


def _is_path(value: object) -> bool:
    return isinstance(value, str | os.PathLike)


def _are_paths(given: Any) -> bool:
    listed = given.values() if isinstance(given, Mapping) else given
    return _is_path(given) or (
        isinstance(given, Mapping | list | tuple) and any(map(_is_path, listed))
    )


def _named_files(name: str, given: Any) -> dict[str, Any]:
    given = by_label(given, object)
    if not isinstance(given, Mapping) or not given or not all(map(_is_path, given.values())):
        raise InputError(f"The alternatives for {name} must be files, as in ['a.csv', 'b.csv'].")
    return dict(given)


def _dotted(axes: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """TOML reads `transfer.rate = ...` as a table within a table."""
    flat: dict[str, Any] = {}
    for name, axis in axes.items():
        nested = isinstance(axis, Mapping) and (prefix or name not in PARTS)
        flat |= _dotted(axis, f"{prefix}{name}.") if nested else {f"{prefix}{name}": axis}
    return flat


def _same_thing(names: Mapping[str, Any]) -> set[str]:
    """The names, and both ways to set inequality if either is among them."""
    inequality = {"mu", "gini"}
    return set(names) | (inequality if inequality & names.keys() else set())
