"""`rdsge mixing`: how segregated a real society is, as the model's λ."""

from dataclasses import asdict
from typing import Annotated, Any

import typer

from reflexive_dsge.cli import options
from reflexive_dsge.cli.settings_flags import settings_flags
from reflexive_dsge.cli.terminal import print_json


@settings_flags
def mixing(
    *,
    layers: list[dict[str, Any]],
    slope: Annotated[
        float | None,
        typer.Option(
            help="How far friends' mean income rank rises with each rank of one's own: 0 is fully "
            "mixed, 1 fully segregated, and the US has 0.435."
        ),
    ] = None,
    json: options.Json = False,
) -> None:
    """Measure how much the classes of a real society mix, as a value for --mixing.

    Give the --slope of friendships, or your own --network and --skills. The answer depends on
    inequality, which comes from --skills, --country, --preset or --gini. Nothing is simulated over
    time, so the flags about steps, shocks and the household have no effect.

    Examples:

    \b
    rdsge mixing --slope 0.435 --gini 0.411
    rdsge mixing --network friends.csv --skills incomes.csv
    """
    from reflexive_dsge.empirical.mixing import measure_mixing
    from reflexive_dsge.society.skills import gini
    from reflexive_dsge.store.settings import Settings

    # The unit of incomes does not matter here, so it needs no warning.
    any_unit = {"rescale": True} if any(layer.get("skills") for layer in layers) else {}
    settings = Settings.from_layers(*layers, any_unit)
    inputs = settings.read_inputs()
    skills = inputs.get("skills")
    found = measure_mixing(slope, settings.params, skills=skills, network=inputs.get("network"))
    inequality = settings.params.gini if skills is None else gini(skills)
    if json:
        print_json(asdict(found) | {"gini": inequality, "understood": settings.understood})
        return
    error = "" if found.slope_error is None else f" ± {found.slope_error:.3f}"
    interval = " (95% interval {:.3g} to {:.3g})".format(*found.interval) if found.interval else ""
    print(
        f"Rank–rank slope  {found.slope:.3f}{error}\n"
        f"Gini             {inequality:.3f}\n"
        f"Mixing λ         {found.mixing:.3g}{interval}\n\n"
        f"To simulate such a society, pass --mixing {found.mixing:.3g} with the same inequality."
    )
