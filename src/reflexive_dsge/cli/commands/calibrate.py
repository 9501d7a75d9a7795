"""`rdsge calibrate`: which parameters give the surveys' slopes?"""

from __future__ import annotations

import copy
import inspect
from functools import partial
from typing import TYPE_CHECKING, Annotated, Any, get_args

import typer

from reflexive_dsge.cli.commands import empirical as survey
from reflexive_dsge.cli.household_flags import household_flags
from reflexive_dsge.cli.options import (
    BurnIn,
    Json,
    Out,
    Scheduler,
    Seed,
    Workers,
    parameter_flags,
    with_flags_of,
)
from reflexive_dsge.cli.stopping import how_to_resume, if_stopped
from reflexive_dsge.cli.survey_flags import survey_flags
from reflexive_dsge.cli.terminal import print_json, print_table, remark
from reflexive_dsge.store.folder import FolderKind
from reflexive_dsge.utils.paths import quoted

if TYPE_CHECKING:
    from reflexive_dsge.empirical.calibration import Calibration

_RESULTS = "summary.json", "candidates.csv", "points.csv", "calibration.png"
_SUMMARY, _CANDIDATES, _POINTS, _FIGURE = _RESULTS
_EXPONENTS = "0.1,0.3,0.5,0.7,0.9"
_DEFAULTS = {"beta1": _EXPONENTS, "beta2": _EXPONENTS, "mixing": "0.01,100", "households": "500"}
_FROM_SURVEYS = "gini", "mu", "mean_skill", "decile_shares"


def _typed(**texts: str | None) -> dict[str, str]:
    return {name: text for name, text in texts.items() if text is not None}


def _for_several_values(flag: inspect.Parameter) -> inspect.Parameter:
    option = copy.copy(get_args(flag.annotation)[1])
    option.metavar = "VALUES"
    if flag.name in _DEFAULTS:
        option.help = f"{option.help.partition('Default:')[0]}Default: {_DEFAULTS[flag.name]}."
    return flag.replace(annotation=Annotated[str | None, option])


_typed.__signature__ = inspect.Signature(  # type: ignore[attr-defined]
    [
        _for_several_values(flag)
        for flag in inspect.signature(parameter_flags(lambda parameters: None)).parameters.values()
        if flag.name not in _FROM_SURVEYS
    ]
)


@partial(with_flags_of, _typed, "parameters")
@household_flags
@survey_flags
@survey.convention_flags
def calibrate(
    files: survey.SurveyFiles = None,
    decile: Annotated[
        str,
        typer.Option(
            help="What stands for a simulated decile: mean, or percentile (one household)."
        ),
    ] = "mean",
    steps: Annotated[int, typer.Option(help="Steps of each run, the burn-in included.")] = 2000,
    burn_in: BurnIn = None,
    replicates: Annotated[int, typer.Option(help="Runs of each candidate at each point.")] = 2,
    level: Annotated[float, typer.Option(help="Reject candidates below this p-value.")] = 0.05,
    top: Annotated[int, typer.Option(min=1, help="Candidates to print; the files have all.")] = 12,
    seed: Seed = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    out: Out = None,
    json: Json = False,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Discard what --out holds, and do not resume it.")
    ] = False,
    *,
    parameters: dict[str, str],
    household: dict[str, Any],
    conventions: dict[str, Any],
    reading: dict[str, Any],
) -> None:
    """Find the parameters under which the model best matches the surveys.

    It compares the slopes that `rdsge empirical` measures with those of simulated countries, which
    have the same Ginis and GDP. Each parameter takes a value, a list such as 0.3,0.5, or
    LOW:HIGH:COUNT, and every combination is a candidate. The same command with the same --out
    resumes.

    Example:

    \b
    rdsge calibrate --beta1 0.1:0.9:5 --beta2 0.3 --mixing 0.01,100
    """
    from reflexive_dsge.batch.design.axes import axis_values
    from reflexive_dsge.batch.storage.manifest import MANIFEST
    from reflexive_dsge.batch.workers.options import WorkerOptions
    from reflexive_dsge.core.parameters import Parameters
    from reflexive_dsge.empirical.calibration import carry_out
    from reflexive_dsge.empirical.candidates import MOST_CANDIDATES
    from reflexive_dsge.empirical.trial import set_up
    from reflexive_dsge.store.household import HouseholdChoice
    from reflexive_dsge.surveys.reading import read_surveys

    worker_options = WorkerOptions(workers, scheduler)
    axes = {name: axis_values(name, text, MOST_CANDIDATES) for name, text in parameters.items()}
    trial = set_up(
        read_surveys(files or (), **reading),
        {name: values for name, values in axes.items() if len(values) > 1},
        Parameters(**{name: values[0] for name, values in axes.items()}),
        decile=decile.lower(),  # type: ignore[arg-type]
        level=level,
        steps=steps,
        burn_in=burn_in,
        replicates=replicates,
        seed=seed,
        household_class=HouseholdChoice.of(household).kind(),
        **conventions,
    )
    # Beside their runs, the results can be made again at no cost, so they may be replaced.
    open_folder = partial(
        FolderKind("calibration", _RESULTS).open,
        overwrite=overwrite,
        resumes=lambda path: (path / MANIFEST).is_file(),
    )
    with open_folder(out) as checked:  # and let go, since the runs lock the folder themselves
        folder = checked.path
    remark(
        f"{trial.study.runs:,} runs. If they are cut short, add --out {quoted(folder)} to resume."
    )
    with if_stopped(how_to_resume(folder, out, overwrite)):
        calibration = carry_out(trial, folder, worker_options, overwrite)
    summary = calibration.summary

    from reflexive_dsge.report.calibration import plot_calibration
    from reflexive_dsge.report.style import figure_bytes

    tables = {_CANDIDATES: calibration.table, _POINTS: calibration.simulated()}
    with open_folder(folder) as results:
        picture = figure_bytes(plot_calibration(calibration))
        results.write({_FIGURE: picture, _SUMMARY: summary, **tables})
    if json:
        print_json({**summary, "out": folder})
    else:
        _print_ranking(calibration, top)
        _print_verdict(calibration, summary)
        print(f"\nWrote {', '.join(_RESULTS)} and the runs to {folder}")


def _print_ranking(calibration: Calibration, top: int) -> None:
    from reflexive_dsge.core.parameters import symbol
    from reflexive_dsge.empirical.candidates import show
    from reflexive_dsge.surveys.gdp import describe_basis

    fits, varied = calibration.regression, calibration.varied
    print(f"Surveys: {len(calibration.points):,} points; {calibration.conventions.describe()}")
    print(calibration.describe())
    print(f"Mean skills come from {describe_basis(calibration.gdp_basis)}.\n")
    print("Slopes of Δ per Gini point, with standard errors, in each half by GDP per head:")
    halves = [_slope(line.slope, line.slope_error) for line in (fits.poorer, fits.richer)]
    rows = [["surveys", *halves, "", ""]]
    for row in calibration.table.head(top).to_dict("records"):
        rows.append(
            [
                " ".join(show(row[name]) for name in varied),
                _slope(row["slope_poorer"], row["slope_poorer_error"]),
                _slope(row["slope_richer"], row["slope_richer_error"]),
                f"{row['distance']:.2f}",
                f"{row['p_value']:.3f}".replace("0.000", "<0.001") + "?" * row["noisy"],
            ]
        )
    names = " ".join(symbol(name) or name for name in varied)
    print_table([names, "poorer half", "richer half", "distance", "p"], rows)
    if calibration.table.head(top)["noisy"].any():
        print("? marks a simulation error above the surveys'. More --replicates lower it.")


def _slope(slope: Any, error: Any) -> str:
    style = ".5f" if max(abs(slope), error) < 10 else ".2g"
    return f"{slope:+{style}} ± {error:{style}}"


def _print_verdict(calibration: Calibration, summary: dict[str, Any]) -> None:
    from reflexive_dsge.empirical.candidates import describe_candidate, show

    kept, level = calibration.not_rejected, f"{100 * calibration.level:g}%"
    rejected = ", but the surveys reject it" * summary["best"]["rejected"]
    print(f"\nThe nearest is {describe_candidate(calibration.best)}{rejected}.")
    print(f"Not rejected at {level}: {len(kept):,} of {len(calibration.table):,} candidates.")
    for name in calibration.varied:
        if len(kept) and calibration.table[name].nunique() > 1:
            counts = kept[name].value_counts().sort_index().items()
            print(f"  {name}: " + ", ".join(f"{show(value)} ({count})" for value, count in counts))
    if noisy := int(kept["noisy"].sum()):
        print(f"For {noisy:,} of these, the simulation error exceeds the surveys'.")
    if without := summary["points_without_gdp"]:
        print(f"{without} point(s) have no GDP, and cannot be simulated.")
    print("\nThe same runs under each definition of Δ:")
    rows = []
    for other in summary["definitions"]:
        agreement = other["paper"]["all"]["rank_correlation"]
        rows.append(
            [
                other["decile"],
                other["change"],
                describe_candidate({name: other["best"][name] for name in calibration.varied}),
                f"{len(other['not_rejected']):,}",
                "-" if agreement is None else f"{agreement:+.2f}",
            ]
        )
    print_table(["--decile", "--change", "nearest", "not rejected", "vs. paper"], rows)
    if shared := summary["paper"]["all"]["slopes"]:
        print(
            f"The last column is the rank correlation with {shared} slopes of the paper's Table 1."
        )
