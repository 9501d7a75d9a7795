"""`rdsge reproduce`: the paper's figures and table, and a verdict on each of its claims."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated, Any

import typer

from reflexive_dsge.cli import options
from reflexive_dsge.cli.commands.empirical import GiniTiming
from reflexive_dsge.cli.household_flags import household_flags
from reflexive_dsge.cli.stopping import how_to_resume, if_stopped
from reflexive_dsge.cli.survey_flags import survey_flags
from reflexive_dsge.cli.terminal import print_json, print_table, remark

_RESUME_UNNAMED = "Finished runs are kept in results/. To resume, give their folder as --out."


@options.parameter_flags
@household_flags
@survey_flags
def reproduce(
    items: Annotated[
        list[str] | None,
        typer.Argument(
            help="Any of fig1 to fig5, table1, map (of which classes are hit) and claims; "
            "by default all."
        ),
    ] = None,
    *,
    parameters: dict[str, Any],
    household: dict[str, Any],
    reading: dict[str, Any],
    quick: Annotated[
        bool, typer.Option("--quick", help="Small societies and short runs, for a first look.")
    ] = False,
    data: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="FILE",
            help="A survey file; by default that of `rdsge data fetch`. It can be repeated.",
        ),
    ] = None,
    gini_timing: GiniTiming = "midpoint",
    seed: Annotated[int, typer.Option(help="Seed of all randomness.")] = 1,
    workers: options.Workers = None,
    out: options.Out = None,
    json: options.Json = False,
    overwrite: options.Overwrite = False,
) -> None:
    """Remake the paper's figures and table, and test its twelve claims.

    The same command with the same --out resumes. Model flags apply wherever an experiment does not
    vary them itself. fig5, table1 and claims 10 to 12 need surveys: run `rdsge data fetch` first,
    or give --data.

    Examples:

    \b
    rdsge reproduce --quick
    rdsge reproduce fig3 claims --out paper
    """
    from reflexive_dsge.replication.reproduce import reproduce
    from reflexive_dsge.store.household import HouseholdChoice

    with if_stopped(how_to_resume(out, out, overwrite) if out else _RESUME_UNNAMED):
        done = reproduce(
            out,
            items or (),
            quick=quick,
            params=parameters,
            surveys=data or (),
            gini_timing=gini_timing.lower(),
            seed=seed,
            household_class=HouseholdChoice.of(household).kind(),
            workers=workers,
            overwrite=overwrite,
            **reading,
        )
    if json:
        places = {"out": done.page.parent, "page": done.page}
        print_json({**places, "made": done.made, "skipped": done.skipped, "claims": done.claims})
    elif done.claims:
        rows = ([str(each["id"]), each["claim"], each["verdict"]] for each in done.claims)
        print_table(["", "Claim", "Verdict"], rows)
    for reason in dict.fromkeys(done.skipped.values()):
        items_left_out = [name for name, why in done.skipped.items() if why == reason]
        remark(f"These were left out: {', '.join(items_left_out)}. {reason}")
    remark(f"Open {done.page}")
