"""`rdsge run`: one economy, summarised, stored and drawn."""

from __future__ import annotations

from enum import StrEnum
from functools import cache, partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from reflexive_dsge.cli import options
from reflexive_dsge.cli.inflation_flags import inflation_flags
from reflexive_dsge.cli.settings_flags import settings_flags
from reflexive_dsge.cli.stopping import if_stopped, whole_or_partial
from reflexive_dsge.cli.terminal import DECILE_LABELS, inert, print_json, print_table, remark
from reflexive_dsge.utils.errors import InputError
from reflexive_dsge.utils.interrupt import DeferredInterrupt

if TYPE_CHECKING:
    from reflexive_dsge.simulation.run import Run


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
    rdsge run --continue results/run-1 --steps 1000
    """
    from reflexive_dsge.store.settings import Settings, read_layer

    if settings_file and settings_file.is_dir():
        raise InputError(
            f"{settings_file} is a folder. Repeat its run with {settings_file / 'settings.toml'}, "
            f"or go on from it with --continue {settings_file}."
        )
    layers = [*layers, {"from_crisis": from_crisis or None}]
    settings = Settings.of_one_run(read_layer(settings_file), *layers)
    if summary_only and history is not None:
        raise InputError("--summary-only keeps no history. Drop one of the two.")

    from reflexive_dsge.cli.run_plan import Keeping, continued, fresh
    from reflexive_dsge.simulation.simulate import simulate
    from reflexive_dsge.store import runs as run_store

    keeping = Keeping(table_format, history, summary_only)
    plan = fresh(settings, keeping) if earlier is None else continued(earlier, settings, keeping)
    if rule:
        from reflexive_dsge.forecasting.inflation import check_priced

        check_priced(plan.settings.params if earlier is None else settings.params)
    folder_now = cache(plan.claim_folder(out, overwrite=overwrite))
    settings = plan.settings

    def save_so_far(so_far: Run) -> None:
        if not folder_now.cache_info().currsize:
            remark(f"If this is killed, go on with: rdsge run --continue {folder_now()}")
        plan.write(folder_now(), so_far)

    keywords = plan.keywords
    keywords.update(checkpoint=save_so_far, checkpoint_seconds=checkpoint)
    with whole_or_partial(partial(simulate, threads=threads, progress=True, **keywords)) as result:
        if settings.seed is None:
            remark(f"Drew seed {result.seed}. Pass --seed {result.seed} to repeat this run.")
        with DeferredInterrupt() as user:
            plan.write(folder := folder_now(), result)
        rates, lacking = None, "its inflation" if rule else "its picture"
        with if_stopped(f"The run is in {folder}, without {lacking}."):
            if user.requested:
                raise KeyboardInterrupt
            if result.history is not None and result.rows is not None:
                from reflexive_dsge.report.crises import plot_run
                from reflexive_dsge.report.style import save_figure

                save_figure(plot_run(result, settings.title), folder / run_store.PICTURE)
            if rule and not result.summary.get("partial"):
                rates = _add_inflation(folder, result, rule, settings.title)
        if json:
            print_json(result.summary | ({"inflation": rates} if rates else {}))
        else:
            _print_summary(result, settings.title)
            if rates:
                from reflexive_dsge.forecasting.inflation import rates_in_words

                print(f"\nRates in the last step: {rates_in_words(rates)}")
        remark(f"Results are in {folder}{f'; open {run_store.PICTURE}' if result.history else ''}.")
        if result.summary.get("partial"):
            remark(f"To finish it, run: rdsge run --continue {folder}")


def _add_inflation(
    folder: Path, result: Run, rule: dict[str, Any], title: str | None
) -> dict[str, Any]:
    """Store and draw the rates of a run that is stored already. Returns the last step's."""
    from reflexive_dsge.forecasting.inflation import inflation
    from reflexive_dsge.report.forecasts import plot_inflation
    from reflexive_dsge.report.style import save_figure
    from reflexive_dsge.store import output, runs

    try:
        rates = inflation(result, **rule, progress=True)
    except InputError as error:
        raise InputError(f"The run is in {folder}, with no inflation. {error}") from None
    output.write_csv(folder / runs.RATES, rates.reset_index().assign(**rule))
    save_figure(plot_inflation(rates, title), folder / runs.RATES_PICTURE)
    return rule | {str(name): rate for name, rate in rates.iloc[-1].items()}


def _print_summary(result: Run, title: str | None) -> None:
    from reflexive_dsge.core.columns import by_decile

    summary = result.summary

    def estimate(name: str, spec: str) -> str:
        return f"{summary[name]:{spec}} ± {summary[f'{name}_error']:{spec}}"

    if title:
        print(inert(title))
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
    print_table(
        ["Skill decile", "Time in crisis", ""],
        [
            [label, estimate(name, "6.1%"), "█" * round(30 * summary[name] / worst)]
            for label, name in zip(DECILE_LABELS, names, strict=True)
        ],
    )
