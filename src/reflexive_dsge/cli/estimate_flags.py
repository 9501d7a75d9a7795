"""The flags of `rdsge estimate` that say what is fitted."""

from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any

import typer

from reflexive_dsge.cli import options
from reflexive_dsge.core.parameters import SOCIETY_PARAMETERS
from reflexive_dsge.core.presets import FITTED_SOCIETY
from reflexive_dsge.utils.errors import InputError


def _fitted(meaning: str, metavar: str | None = None) -> Any:
    return typer.Option(help=meaning, metavar=metavar, rich_help_panel="What is fitted")


def _model_flags(
    *,
    parameters: dict[str, Any],
    free: Annotated[
        str | None, _fitted("Estimate only these parameters, as in drop,eta,volatility.", "NAMES")
    ] = None,
    fix: Annotated[
        list[str] | None,
        _fitted("Hold a parameter at a value, as in beta2=1. It can be repeated.", "NAME=VALUE"),
    ] = None,
    prior: Annotated[
        list[str] | None,
        _fitted(
            "Set a prior, as in 'drop=beta(0.1, 0.05)'. uniform and loguniform take their ends; "
            "normal, lognormal, beta, gamma and invgamma take a mean and a standard deviation. "
            "It can be repeated.",
            "NAME=PRIOR",
        ),
    ] = None,
    trend: Annotated[
        str | None,
        _fitted(
            "The trend: linear (the default), quadratic, none, or a number that is known to be "
            "the normal level."
        ),
    ] = None,
    preset: Annotated[str | None, _fitted("Take the society from this preset.")] = None,
    config: Annotated[Path | None, _fitted("Take the society from this settings file.")] = None,
) -> dict[str, Any]:
    """The keywords of `pose` that were typed."""
    from reflexive_dsge.store.settings import INPUT_FILES, Settings, read_layer

    typed: dict[str, Any] = {
        "free": None if free is None else [name.strip() for name in free.split(",")],
        "fixed": pairs("--fix", fix or (), "beta2=1") or None,
        "priors": pairs("--prior", prior or (), "'drop=beta(0.1, 0.05)'") or None,
        "trend": trend,
    }
    if parameters or preset or config:
        from_file = read_layer(config) if config else {}
        if files := sorted(from_file.keys() & INPUT_FILES):
            raise InputError(f"{config} names a file of {files[0]}, but a fit draws its society.")
        params = Settings.from_layers(from_file, {"preset": preset}, parameters).params
        # A preset means the model's defaults where it is silent, and not those of a fit.
        meant = ("mixing", "gini", "mean_skill") if preset or "preset" in from_file else ()
        typed["params"] = params.replace(**{name: getattr(params, name) for name in meant})
    return {name: value for name, value in typed.items() if value is not None}


model_flags = options.parameter_flags(
    _model_flags, only=SOCIETY_PARAMETERS, defaults=FITTED_SOCIETY
)


def pairs(flag: str, texts: Iterable[str], example: str) -> dict[str, Any]:
    """NAME=VALUE, where a value that reads as a number is one."""
    found: dict[str, Any] = {}
    for text in texts:
        name, equals, value = (part.strip() for part in text.partition("="))
        name = name.replace("-", "_")
        if not (name and equals and value):
            raise InputError(f"{flag} {text} is not NAME=VALUE. Write it like {example}.")
        if name in found:
            raise InputError(f"{flag} sets {name} twice. Keep one.")
        found[name] = value
        with suppress(ValueError):
            found[name] = float(value)
    return found
