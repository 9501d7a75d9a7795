"""`rdsge phases`: which classes can fall into a crisis, and how easily, without simulating."""

from __future__ import annotations

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from reflexive_dsge.cli import options
from reflexive_dsge.cli.settings_flags import settings_flags
from reflexive_dsge.cli.terminal import print_json, print_table, print_title, remark
from reflexive_dsge.store.folder import FolderKind
from reflexive_dsge.store.formats import Format

if TYPE_CHECKING:
    from reflexive_dsge.analysis.equilibrium import SocietyPhases

FORMAT = Format("phases", 1)
_RESULTS = _PICTURE, _SUMMARY, _TABLE = "phases.png", "phases.json", "deciles.csv"


@settings_flags
def phases(
    settings_file: Annotated[
        Path | None,
        typer.Argument(metavar="[SETTINGS.toml]", help="A file of settings, as for --config."),
    ] = None,
    *,
    layers: list[dict[str, Any]],
    branch: Annotated[
        str, typer.Option(help="The state of classes that are stable in either: boom or crisis.")
    ] = "boom",
    out: options.Out = None,
    json: options.Json = False,
    overwrite: options.Overwrite = False,
) -> None:
    """Place a society on the phase diagram, and find the shock that tips each decile.

    This is the theory of a fully segregated society. Nothing is simulated, so the network and
    --steps have no effect. With --seed, the skills are the sample that `rdsge run` draws; without,
    they follow the skill law exactly.

    Example:

    \b
    rdsge phases --preset poor-hit
    """
    from reflexive_dsge.store.settings import Settings, read_layer

    settings = Settings.from_layers(read_layer(settings_file), *layers)
    settings.kind.require_paper("the phases")

    import pandas as pd

    from reflexive_dsge.analysis.equilibrium import BRANCHES, check_branch, society_phases

    chosen = check_branch(branch.lower())
    params = settings.params
    if settings.network or params.mixing > 0.1 or params.network_law != "segregated":
        remark("The theory is that of full segregation: the network plays no part in it.")
    skills = settings.read_inputs().get("skills")
    societies = {
        name: society_phases(params, skills, seed=settings.seed, branch=name) for name in BRANCHES
    }
    society = societies[chosen]
    summary = {
        "branch": chosen,
        **society.summary,
        "branches": {name: each.summary for name, each in societies.items()},
        "parameters": params.model_dump(),
        "skills": settings.skills,
        "understood": settings.understood,
        "seed": settings.seed,
        **FORMAT.stamp(),
    }

    from reflexive_dsge.report.phases import plot_phases
    from reflexive_dsge.report.style import figure_bytes

    table = pd.DataFrame(society.deciles)
    with FolderKind("phases", _RESULTS).open(out, overwrite=overwrite) as folder:
        picture = figure_bytes(plot_phases(society, settings.title))
        table["phases"] = table["phases"].map(" ".join)
        folder.write({_PICTURE: picture, _TABLE: table, _SUMMARY: summary})
    if json:
        print_json(summary)
    else:
        _print_report(society, list(societies.values()), settings.title)
    remark(f"Results are in {folder.path}; open {_PICTURE}.")


def _print_report(society: SocietyPhases, branches: list[SocietyPhases], title: str | None) -> None:
    from reflexive_dsge.analysis.phases import MEANINGS

    print_title(title)
    for each in branches:
        print(
            f"{each.branch.capitalize()} branch: γ = {each.gamma:.4g}, mean consumption "
            f"{each.consumption.mean():.4g}, {each.in_crisis.mean():.1%} of households in crisis"
        )
    if society.at_fold > 0.01:
        print("A large class stands at its fold: only part of it can be in the boom at once.")
    print(f"\nOn the {society.branch} branch:")
    for name, share in society.shares.items():
        if share:
            print(f"  {share:6.1%} in phase {name:<2}  ({MEANINGS[name]})")

    def shock(row: dict[str, Any], name: str) -> str:
        if row[name] is not None:
            return f"{row[name]:+.2f} ({math.expm1(row[name]):+.0%})"
        return "in crisis" if row["in_crisis"] and name == "crisis_shock" else "-"

    print()
    print_table(
        ["Decile", "Skill", "Phase", "Into crisis", "No return", "No boom left"],
        (
            [str(row["decile"]), f"{row['skill']:.3g}", ", ".join(row["phases"])]
            + [shock(row, name) for name in ("crisis_shock", "trap_shock", "lasting_shock")]
            for row in society.deciles
        ),
    )
    print(
        "\nShocks ξ (and the change in productivity) that tip a decile's median household.\n"
        "The first two last one step, and the third is permanent. "
        f"Here σ = {society.params.sigma:g}."
    )
