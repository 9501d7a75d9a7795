"""The flags of `rdsge estimate` that say what is fitted."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from reflexive_dsge.cli import options
from reflexive_dsge.cli.household_flags import load_class
from reflexive_dsge.core.parameters import SOCIETY_PARAMETERS
from reflexive_dsge.core.presets import FITTED_SOCIETY
from reflexive_dsge.utils.errors import InputError

if TYPE_CHECKING:
    from reflexive_dsge.simulation.household_kind import HouseholdKind


_fitted, _sampler = options.section("What is fitted"), options.section("The sampler")


def _model_flags(
    *,
    parameters: dict[str, Any],
    free: Annotated[
        str | None,
        _fitted("Estimate only these parameters, as in drop,eta,volatility.", metavar="NAMES"),
    ] = None,
    fix: Annotated[
        list[str] | None,
        _fitted(
            "Hold a parameter at a value, as in beta2=1. It can be repeated.", metavar="NAME=VALUE"
        ),
    ] = None,
    prior: Annotated[
        list[str] | None,
        _fitted(
            "Set a prior, as in 'drop=beta(0.1, 0.05)'. uniform and loguniform take their ends; "
            "normal, lognormal, beta, gamma, invgamma and invgamma1 (Dynare's inv_gamma_pdf) take "
            "a mean and a standard deviation. It can be repeated.",
            metavar="NAME=PRIOR",
        ),
    ] = None,
    trend: Annotated[
        str | None,
        _fitted(
            "The trend: wandering (a unit root; the default with habit), linear (the default "
            "otherwise), quadratic, none, or a number that is known to be the normal level."
        ),
    ] = None,
    preset: Annotated[str | None, _fitted("Take the society from this preset.")] = None,
    config: Annotated[
        Path | None, _fitted("Take the society and the household's class from this settings file.")
    ] = None,
) -> dict[str, Any]:
    """The keywords of `pose` that were typed, and any household that a settings file names."""
    from reflexive_dsge.store.settings import INPUT_FILES, Settings, read_layer

    typed: dict[str, Any] = {
        "free": None if free is None else [name.strip() for name in free.split(",")],
        "fixed": options.pairs("--fix", fix or (), "beta2=1") or None,
        "priors": options.pairs("--prior", prior or (), "'drop=beta(0.1, 0.05)'") or None,
        "trend": trend,
    }
    if parameters or preset or config:
        from_file = read_layer(config) if config else {}
        if files := sorted(from_file.keys() & INPUT_FILES):
            raise InputError(f"{config} names a file of {files[0]}, but a fit draws its society.")
        settings = Settings.from_layers(from_file, {"preset": preset}, parameters)
        params, typed["class_in_config"] = settings.params, settings.household.given
        # A preset means the model's defaults where it is silent, and not those of a fit.
        meant = ("mixing", "gini", "mean_skill") if preset or "preset" in from_file else ()
        typed["params"] = params.replace(**{name: getattr(params, name) for name in meant})
    return {name: value for name, value in typed.items() if value is not None}


model_flags = options.parameter_flags(
    _model_flags, only=SOCIETY_PARAMETERS, defaults=FITTED_SOCIETY
)


def sampler_flags(
    *,
    runs: Annotated[int | None, _sampler("Independent runs; by default 4.", min=1)] = None,
    live_points: Annotated[
        int | None, _sampler("Points in each run; by default 125. More are slower and surer.")
    ] = None,
    workers: Annotated[
        int | None, _sampler("Threads to use; by default one for each core.")
    ] = None,
) -> dict[str, Any]:
    return {name: value for name, value in locals().items() if value is not None}


def household_kinds(
    classes: Sequence[str], settings: Iterable[str], in_config: str | None = None
) -> "list[HouseholdKind]":
    """Each class, with those of the settings that it has. A file's counts if none was typed."""
    from reflexive_dsge.simulation.household_kind import household_kind, setting_of
    from reflexive_dsge.store.household import HouseholdChoice

    kinds = [
        household_kind(load_class(text) if ":" in text or text.endswith(".py") else text.strip())
        for text in classes
    ] or [HouseholdChoice(in_config).kind()]
    values = options.pairs("--household-setting", settings, "adaptation=0.2")
    anyones = {name: each for kind in kinds for name, each in kind.declared.items()}
    for name in values:
        setting_of(" or ".join(kind.name for kind in kinds), anyones, name)
    return [kind.using(**{k: v for k, v in values.items() if k in kind.declared}) for kind in kinds]
