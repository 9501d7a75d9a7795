"""`rdsge sweep`: many runs, stored as they finish."""

from __future__ import annotations

from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from reflexive_dsge.batch.workers.options import WorkerOptions
from reflexive_dsge.cli import options
from reflexive_dsge.cli.household_flags import load_class
from reflexive_dsge.cli.settings_flags import settings_flags
from reflexive_dsge.cli.stopping import how_to_resume, if_stopped
from reflexive_dsge.cli.terminal import print_json, remark
from reflexive_dsge.utils.errors import InputError, suggest

if TYPE_CHECKING:
    from reflexive_dsge.batch.design.study import Study

_VARY = (
    "A parameter and its values: a list, sigma=0.6,0.9, or LOW:HIGH:COUNT, as in gini=0.05:0.45:5 "
    "or mixing=0.01:100:5:log. Settings can vary too, as in household.memory=0,0.5 or "
    "transfer.rate=0:0.2:5. So can classes, household_class=paper,habit,FILE.py:Class, and files, "
    "network=a.csv,b.csv. It can be repeated."
)
_GOAL = "In a study of policies, whether the min or the max of the first --statistic is best."
_DESIGN = (
    "How points are chosen: grid (the default) takes every combination, sobol and lhs (a Latin "
    "hypercube) fill the space, and saltelli gives Sobol indices. All but grid take NAME=LOW:HIGH."
)
_MEASURE = (
    "Further statistics to record: delta (the rich's cutback against the poor's) or moments (of "
    "growth). It can be repeated."
)
_STATISTIC = (
    "A column of the results to average; the first is plotted. It can be repeated. Default: "
    "global_crisis_probability and mean_crisis_fraction."
)
_LEVEL = "The probability P of a global crisis that defines σ_c, the critical size of shocks."


_study = options.section("Study")


@settings_flags
def sweep(
    study_file: Annotated[
        Path | None, typer.Argument(metavar="[STUDY.toml]", help="A study or a scenario file.")
    ] = None,
    *,
    layers: list[dict[str, Any]],
    vary: Annotated[list[str] | None, _study(_VARY, metavar="NAME=VALUES")] = None,
    design: Annotated[str | None, _study(_DESIGN)] = None,
    samples: Annotated[
        int | None, _study("How many points to draw, in a design other than grid.")
    ] = None,
    replicates: Annotated[int | None, _study("Runs at each point. Default: 1.")] = None,
    measure: Annotated[list[str] | None, _study(_MEASURE, metavar="NAME")] = None,
    statistic: Annotated[list[str] | None, _study(_STATISTIC, metavar="NAME")] = None,
    level: Annotated[float, _study(_LEVEL)] = 1e-3,
    goal: Annotated[str | None, _study(_GOAL)] = None,
    log: Annotated[
        list[str] | None, _study("Plot this on a log scale. It can be repeated.", metavar="NAME")
    ] = None,
    out: options.Out = None,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Check and count the runs, and estimate the time.")
    ] = False,
    plot: Annotated[bool, typer.Option(help="Draw the results.")] = True,
    json: options.Json = False,
    overwrite: options.Overwrite = False,
) -> None:
    """Run the model over many values of its parameters, and average the results.

    The same command with the same --out resumes a study, or extends it.

    Examples:

    \b
    rdsge sweep --vary sigma=0.5:1.5:5 --vary mixing=0.01,100 --replicates 4
    rdsge sweep study.toml --dry-run
    """
    from reflexive_dsge.batch.design.study import study_of_layers
    from reflexive_dsge.batch.design.study_file import read_study_layer
    from reflexive_dsge.batch.sweep import conduct
    from reflexive_dsge.store.output import fresh_folder
    from reflexive_dsge.utils.validation import real_number

    typed = {"design": design, "samples": samples, "replicates": replicates, "measures": measure}
    *earlier, flags = [read_study_layer(study_file) if study_file else {}, *layers]
    study = study_of_layers(*earlier, flags | typed | {"vary": _axes(vary or [])})
    title = next((layer["title"] for layer in reversed(earlier) if "title" in layer), None)
    worker_options = WorkerOptions(workers, scheduler)
    real_number("level", level, least=1e-12, most=0.999)
    if goal not in (None, "min", "max"):
        raise InputError(f"--goal {goal} is unknown. Give min or max.")
    if goal and not study.variants.has_policy:
        raise InputError("--goal chooses among policies. Give a scenario file with one.")
    plotted = [*study.varied, statistic[0] if statistic else "global_crisis_probability"]
    for name in set(log or ()) - set(plotted):
        raise InputError(f"--log {name} is not in the plot. {suggest(name, plotted)}")
    if statistic:
        from reflexive_dsge.batch.preview import check_statistics

        check_statistics(study, statistic)
    if dry_run:
        _preview(study, None if overwrite else out, worker_options, json)
        return

    folder = fresh_folder("sweep") if out is None else out
    try:
        with if_stopped(how_to_resume(folder, out, overwrite)):
            outcome = conduct(study, folder, worker_options, overwrite)
    finally:
        if out is None:
            with suppress(OSError):
                folder.rmdir()  # only if the study never began

    from reflexive_dsge.cli.commands.sweep_findings import Wishes, report

    report(outcome, folder, Wishes(statistic, level, goal, log, title), plot=plot, json=json)
    if outcome.failed:
        remark(f"Error: {outcome.complaint()} {how_to_resume(folder, out, overwrite)}")
        raise typer.Exit(1)


def _axes(typed: list[str]) -> dict[str, Any]:
    pairs = options.text_pairs("--vary", typed, "sigma=0.6,0.9")
    axes: dict[str, Any] = {name.replace("-", "_"): values for name, values in pairs.items()}
    if len(axes) < len(pairs):
        raise InputError("--vary names a parameter twice. List all its values in one.")
    if "household_class" in axes:
        words = filter(None, map(str.strip, axes["household_class"].split(",")))
        axes["household_class"] = [
            load_class(w, "--vary") if ".py" in w.lower() else w for w in words
        ]
    return axes


def _preview(study: Study, out: Path | None, worker_options: WorkerOptions, json: bool) -> None:
    from reflexive_dsge.batch.preview import estimate
    from reflexive_dsge.batch.sweep import require_room

    if not worker_options.on_cluster:
        require_room(study)
    plan = estimate(study, out, worker_options.workers)
    if json:
        print_json(plan._asdict())
        return
    print(
        f"{plan.runs:,} runs ({plan.points:,} points × {plan.replicates:,} replicates) of "
        f"{study.steps:,} steps; all points are valid.\n"
        f"To do: {plan.remaining_runs:,} runs on {plan.societies:,} societies.\n"
        f"Estimated time: {_duration(plan.seconds)} on this machine with --workers {plan.workers} "
        f"({_duration(plan.core_seconds)} of one core)."
    )


def _duration(seconds: float) -> str:
    for unit, length in (("days", 86_400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * length:
            return f"{seconds / length:,.1f} {unit}"
    return f"{seconds:.1f} s"
