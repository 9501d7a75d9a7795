"""`rdsge run`: one economy, summarised, stored and drawn."""

from __future__ import annotations

from dataclasses import replace
from enum import StrEnum
from functools import cache, partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from reflexive_dsge.cli import options
from reflexive_dsge.cli.household_flags import class_flag
from reflexive_dsge.cli.inflation_flags import inflation_flags
from reflexive_dsge.cli.settings_flags import settings_flags
from reflexive_dsge.cli.stopping import if_stopped, whole_or_partial
from reflexive_dsge.cli.terminal import (
    DECILE_LABELS,
    inert,
    print_json,
    print_table,
    print_title,
    remark,
)
from reflexive_dsge.core.run_length import DEFAULT_STEPS
from reflexive_dsge.store.output import remove
from reflexive_dsge.utils.errors import InputError
from reflexive_dsge.utils.interrupt import DeferredInterrupt
from reflexive_dsge.utils.paths import quoted

if TYPE_CHECKING:
    from reflexive_dsge.simulation.run import Run
    from reflexive_dsge.store.folder import ResultFolder


class TableFormat(StrEnum):
    parquet = "parquet"
    csv = "csv"


@settings_flags
@inflation_flags
def run(
    settings_file: Annotated[
        Path | None,
        typer.Argument(
            metavar="[SETTINGS.toml]", help="A file of settings, or a scenario to run once."
        ),
    ] = None,
    *,
    layers: list[dict[str, Any]],
    rule: dict[str, Any] | None,
    earlier: Annotated[
        Path | None,
        typer.Option(
            "--continue",
            metavar="FOLDER",
            help="Go on from a stored run, for --steps more or until a stopped one is finished. "
            "Another --seed branches off with fresh luck.",
        ),
    ] = None,
    from_crisis: options.FromCrisis = False,
    out: options.Out = None,
    json: options.Json = False,
    overwrite: options.Overwrite = False,
    table_format: Annotated[
        TableFormat | None,
        typer.Option(
            "--format", help="Stored tables are parquet (the default) or csv.", metavar="FORMAT"
        ),
    ] = None,
    history: Annotated[
        int | None,
        typer.Option(metavar="K", help="Store every household's consumption at every K-th step."),
    ] = None,
    summary_only: Annotated[
        bool,
        typer.Option(
            "--summary-only", help="Keep no series or picture, so a long run needs no more memory."
        ),
    ] = False,
    threads: Annotated[
        int, typer.Option(help="Several threads speed up 100,000 households or more.")
    ] = 1,
    checkpoint: Annotated[
        float, typer.Option(metavar="SECONDS", help="Save the run so far this often.")
    ] = 60.0,
) -> None:
    """Simulate one economy, and show which classes its crises hit.

    It stores the series, a summary, a picture and a settings.toml that repeats the run. Ctrl-C
    keeps the steps that are done.

    Examples:

    \b
    rdsge run --preset rich-hit --seed 1
    rdsge run --gini 0.45 --mixing 100 --steps 20000
    rdsge run --household-class memory --household-setting memory=0.5
    rdsge run --continue results/run-1 --steps 1000
    """
    from reflexive_dsge.store.household import HouseholdChoice
    from reflexive_dsge.store.settings import Settings, read_layer

    if settings_file and settings_file.is_dir():
        raise InputError(
            f"{settings_file} is a folder. Repeat its run with "
            f"{quoted(settings_file / 'settings.toml')}, or go on from it with --continue "
            f"{quoted(settings_file)}."
        )
    layers = [read_layer(settings_file), *layers, {"from_crisis": from_crisis or None}]
    settings = asked = Settings.of_one_run(*layers)
    if summary_only and history is not None:
        raise InputError("--summary-only keeps no history. Drop one of the two.")
    if earlier and asked.from_crisis:
        raise InputError(f"The run goes on from where {earlier} ends. Leave --from-crisis out.")

    from reflexive_dsge.cli import run_plan
    from reflexive_dsge.cli.first_run import compile_ahead
    from reflexive_dsge.simulation.checkpoints import Checkpoints
    from reflexive_dsge.simulation.simulate import run_experiment
    from reflexive_dsge.store import runs

    own_class = class_flag(asked.household.given)
    keeping, extended = run_plan.Keeping(table_format, history, summary_only), None
    if stored := earlier and run_plan.load_to_continue(earlier):
        kind = asked.household.for_stored(stored.settings.household.name)
        asked = replace(asked, household=HouseholdChoice(kind))
        same_folder = out is None or out.resolve() == stored.folder.resolve()
        if same_folder and run_plan.extends(stored, asked, keeping):
            out, extended = earlier, stored
        settings = replace(stored.settings, title=asked.title or stored.settings.title)
        keeping = keeping.after(stored)
    experiment = asked.experiment(**({"start": stored} if stored else {}))
    left = stored.steps_left if stored else None
    steps = experiment.length(asked.steps, left or DEFAULT_STEPS)
    recording = keeping.recording(steps + (stored.summary["steps"] if stored else 0))
    if rule:
        from reflexive_dsge.forecasting.inflation import check_priced

        (asked if asked.household else settings).kind.require_paper("inflation")
        check_priced(asked.params)

    compile_ahead()
    with runs.open_run_folder(out, settings, overwrite=overwrite, extends=extended) as folder:
        save = partial(
            runs.write_run,
            folder,
            settings=settings,
            csv=keeping.table_format == "csv",
            history=keeping.history or False,
            repeats=not stored or stored.repeats,
            unfinished=True,
        )
        advise = cache(remark)  # so that it is said only once

        def save_so_far(so_far: Run) -> None:
            save(so_far)
            advise(f"If this is killed, go on with: {_to_continue(folder)}{own_class}")

        checkpoints = Checkpoints(save_so_far, checkpoint)
        how: dict[str, Any] = {"threads": threads, "progress": True, "checkpoints": checkpoints}
        work = partial(run_experiment, experiment, steps, asked.seed, recording, **how)
        if extended and asked.steps is None and run_plan.was_stopped_at_its_end(extended):
            remark(f"The run in {out} has all its steps already. To go further, give --steps.")
            work = partial(run_plan.as_it_stands, experiment, keeping)
        with whole_or_partial(work) as result:
            if settings.seed is None:
                remark(f"Drew seed {result.seed}. Pass --seed {result.seed} to repeat this run.")
            with DeferredInterrupt() as user:
                save(result)
            lacking = "its inflation" if rule else "its picture"
            with if_stopped(f"The run is in {folder.path}, without {lacking}."):
                if user.requested:
                    raise KeyboardInterrupt
                _report(folder, result, settings.title, rule, as_json=json)
            if result.summary.get("partial"):
                remark(f"To finish it, run: {_to_continue(folder)}{own_class}")
            remove(folder.path / runs.UNFINISHED)


def _to_continue(folder: ResultFolder) -> str:
    return f"rdsge run --continue {quoted(folder.path)}"


def _report(
    folder: ResultFolder, result: Run, title: str | None, rule: dict[str, Any] | None, as_json: bool
) -> None:
    """Draw a run that is stored already, add its inflation, and print its summary."""
    from reflexive_dsge.store.runs import PICTURE, RATES

    if drawn := result.history is not None and result.rows is not None:
        from reflexive_dsge.report.crises import plot_run
        from reflexive_dsge.report.style import figure_bytes

        folder.write({PICTURE: figure_bytes(plot_run(result, title))})
    rates = None
    if rule and not result.summary.get("partial"):
        rates = _add_inflation(folder, result, rule, title)
    elif folder.holds([RATES]):
        remark(f"{RATES} is kept as it was. With --inflation it would cover the new steps too.")
    if as_json:
        print_json(result.summary | ({"inflation": rates} if rates else {}))
    else:
        _print_summary(result, title)
        if rates:
            from reflexive_dsge.forecasting.inflation import rates_in_words

            print(f"\nRates in the last step: {rates_in_words(rates)}")
    remark(f"Results are in {folder.path}{f'; open {PICTURE}' if drawn else ''}.")


def _add_inflation(
    folder: ResultFolder, result: Run, rule: dict[str, Any], title: str | None
) -> dict[str, Any]:
    """Store and draw the rates. Returns the last step's."""
    from reflexive_dsge.forecasting.inflation import inflation
    from reflexive_dsge.report.forecasts import plot_inflation
    from reflexive_dsge.report.style import figure_bytes
    from reflexive_dsge.store.runs import RATES, RATES_PICTURE

    try:
        rates = inflation(result, **rule, progress=True)
    except InputError as error:
        raise InputError(f"The run is in {folder.path}, with no inflation. {error}") from None
    picture = figure_bytes(plot_inflation(rates, title))
    folder.write({RATES: rates.reset_index().assign(**rule), RATES_PICTURE: picture})
    return rule | {str(name): rate for name, rate in rates.iloc[-1].items()}


def _print_summary(result: Run, title: str | None) -> None:
    from reflexive_dsge.core.columns import by_decile

    summary = result.summary

    def estimate(name: str, spec: str) -> str:
        return f"{summary[name]:{spec}} ± {summary[f'{name}_error']:{spec}}"

    print_title(title, result.kind)
    if summary.get("partial"):
        print(f"Partial: {summary['planned_steps']:,} steps were planned.")
    for change in summary.get("changes", []):
        print(f"{inert(change)}.")
    print(
        f"{result.params.households:,} households, {summary['steps']:,} steps "
        f"({summary['burn_in']:,} of burn-in), seed {result.seed}\n"
        f"Gini {summary['realised_gini']:.3f}, mean skill {summary['realised_mean_skill']:.4g}, "
        f"mean edge distance {summary['mean_edge_distance']:.4f}"
        f"{'' if summary['network_settled'] else ' (the network had not settled)'}\n\n"
        f"Households in crisis    {estimate('mean_crisis_fraction', '.1%')}"
    )
    if summary["crisis_count"]:
        print(
            f"Global crises           {summary['crisis_count']:,}, lasting "
            f"{estimate('mean_crisis_duration', '.1f')} steps "
            f"(at most {summary['max_crisis_duration']:,})\n"
            f"Their probability P     {estimate('global_crisis_probability', '.3g')} "
            f"(95% interval {summary['global_crisis_probability_lower']:.2g} "
            f"to {summary['global_crisis_probability_upper']:.2g})\n"
        )
    else:
        bound = summary["global_crisis_probability_upper"]
        print(f"Global crises           none: P < {bound:.2g} (95% interval)\n")
    names = by_decile("time_in_crisis")
    worst = max(summary[name] for name in names) or 1
    states = [by_decile(f"mean_{state}") for state in result.kind.states]
    longest_bar = max(30 - 12 * len(states), 6)
    print_table(
        ["Skill decile", *(f"Mean {state}" for state in result.kind.states), "Time in crisis", ""],
        [
            [
                label,
                *(f"{summary[mean]:.4g}" for mean in means),
                estimate(name, "6.1%"),
                "█" * round(longest_bar * summary[name] / worst),
            ]
            for label, name, *means in zip(DECILE_LABELS, names, *states, strict=True)
        ],
    )
