"""`rdsge policy`: what an intervention changes, and for whom."""

from __future__ import annotations

import shutil
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from reflexive_dsge.batch.workers.options import WorkerOptions
from reflexive_dsge.cli import options
from reflexive_dsge.cli.settings_flags import settings_flags
from reflexive_dsge.cli.stopping import how_to_resume, whole_or_partial
from reflexive_dsge.cli.terminal import (
    DECILE_LABELS,
    print_json,
    print_table,
    print_title,
    remark,
)

if TYPE_CHECKING:
    import pandas as pd

    from reflexive_dsge.policy.evaluation import Evaluation
    from reflexive_dsge.store.settings import Settings


@settings_flags
def policy(
    scenario_file: Annotated[
        Path, typer.Argument(metavar="SCENARIO.toml", help="The economy's settings and the policy.")
    ],
    *,
    layers: list[dict[str, Any]],
    replicates: Annotated[
        int | None, typer.Option(help="Pairs of runs, with and without the policy; by default 50.")
    ] = None,
    horizon: Annotated[
        int | None, typer.Option(help="Steps of the impulse responses; by default 40.")
    ] = None,
    out: options.Out = None,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    json: options.Json = False,
    overwrite: options.Overwrite = False,
) -> None:
    """Run a policy against its baseline, on the same societies and shocks.

    The scenario is a TOML file with an [[intervention]] table for each measure, such as kind =
    "campaign" with c0_factor = 0.8. The kinds are campaign, transfer, mixing, shock and change.
    The same command with the same --out resumes it, or adds pairs.

    Example:

    \b
    rdsge policy campaign.toml --replicates 100 --seed 1
    """
    from reflexive_dsge.batch.storage.parts import part_numbers
    from reflexive_dsge.policy import store
    from reflexive_dsge.policy.scenario import read_scenario

    scenario = read_scenario(scenario_file, *layers, replicates=replicates, horizon=horizon)
    study, worker_options = scenario.study(), WorkerOptions(workers, scheduler)
    title = scenario.settings.title

    def evaluate(folder: Path) -> Evaluation:
        try:
            return study.evaluate(folder / store.STUDY, worker_options, overwrite)
        except BaseException as error:
            if out is None and not part_numbers(folder / store.STUDY):
                shutil.rmtree(folder, ignore_errors=True)  # made just now, and without a pair
            elif isinstance(error, KeyboardInterrupt):
                remark(how_to_resume(folder, out, overwrite))
            raise

    with (
        store.open_policy_folder(out, scenario, study, overwrite=overwrite) as folder,
        whole_or_partial(partial(evaluate, folder.path)) as result,
    ):
        store.write_evaluation(folder, result, scenario)

        from reflexive_dsge.report.policy import plot_effects, plot_responses
        from reflexive_dsge.report.style import figure_bytes

        pictures = {store.EFFECTS_PICTURE: figure_bytes(plot_effects(result, title))}
        if not result.responses.empty:
            pictures[store.RESPONSES_PICTURE] = figure_bytes(plot_responses(result, title))
        elif result.interventions:
            remark("The policy acted in fewer than two pairs, so there are no impulse responses.")
        folder.write(pictures)
        if json:
            print_json(result.summary)
        else:
            _print_report(result, scenario.settings)
        remark(f"Results are in {folder.path}; open {store.EFFECTS_PICTURE}.")


def _print_report(result: Evaluation, settings: Settings) -> None:
    print_title(settings.title, settings.kind)
    if result.planned_replicates:
        print(f"Partial: {result.planned_replicates:,} pairs were planned.")
    print(
        f"{result.replicates:,} pairs of runs, {result.params.households:,} households, "
        f"{result.steps:,} steps ({result.burn_in:,} of burn-in), seed {result.seed}"
    )
    for each, share in zip(result.interventions, result.time_active, strict=True):
        print(f"- {each} (acts in {share:.1%} of measured steps)")
    for each in result.background:
        print(f"- In both runs. {each}")
    if not result.interventions:
        print("- No intervention. Add one under [[intervention]].")
    print()

    effects, relative = result.effects, result.relative_effects
    whole = [
        ("Global crisis probability, %", effects, "global_crisis_probability", 100, 100),
        ("Global crises in a run", effects, "crisis_count", 1, 1),
        ("Their length, steps", effects, "mean_crisis_duration", 1, 1),
        ("Households in crisis, %", effects, "mean_crisis_fraction", 100, 100),
        ("Output (effect in %)", relative, "mean_output", 1, 100),
        *((f"Mean {state}", effects, f"mean_{state}", 1, 1) for state in settings.kind.states),
    ]
    print_table(
        ["", "Baseline", "Policy", "Effect"],
        [
            [label, *_levels(table, name, level_scale), _effect(table, name, effect_scale)]
            for label, table, name, level_scale, effect_scale in whole
        ],
    )
    print()
    print_table(
        ["Skill decile", "Consumption, %", "Time in crisis, points"],
        [
            [
                label,
                _effect(relative, f"mean_consumption_d{decile}", 100),
                _effect(effects, f"time_in_crisis_d{decile}", 100),
            ]
            for decile, label in enumerate(DECILE_LABELS, 1)
        ],
    )
    print("\nEffects are policy less baseline, ± half of a 95% interval.")


def _levels(table: pd.DataFrame, name: str, scale: int) -> list[str]:
    if name not in table.index:
        return ["", ""]
    levels = [scale * table[run][name] for run in ("baseline", "policy")]
    return [f"{level:,.0f}" if 1e3 <= level < 1e9 else f"{level:.4g}" for level in levels]


def _effect(table: pd.DataFrame, name: str, scale: int) -> str:
    if name not in table.index:
        return "too few to tell"
    effect, upper = scale * table["effect"][name], scale * table["upper"][name]
    return f"{effect:+z7.2f} ± {upper - effect:.2f}"
