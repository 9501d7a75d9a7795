"""`rdsge estimate`: fit the model to the history of a real economy."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from reflexive_dsge.cli import options
from reflexive_dsge.cli.estimate_flags import model_flags, pairs
from reflexive_dsge.cli.reading_flags import reading_flags
from reflexive_dsge.cli.stopping import how_to_resume, if_stopped
from reflexive_dsge.cli.terminal import inert, print_json, print_table, remark
from reflexive_dsge.utils.errors import InputError

if TYPE_CHECKING:
    from reflexive_dsge.estimation.findings.what_if import Policy, WhatIf
    from reflexive_dsge.estimation.fit import Fit


@partial(options.with_flags_of, model_flags, "model")
@partial(options.with_flags_of, reading_flags, "reading")
def estimate(
    data: Annotated[
        Path | None,
        typer.Argument(
            metavar="[FILE]",
            help="A table of consumption per head; by default US quarters from 1959 to 2009. "
            "Or the folder of an earlier fit, for --what-if.",
        ),
    ] = None,
    *,
    reading: dict[str, Any],
    model: dict[str, Any],
    what_if: Annotated[
        list[str] | None,
        typer.Option(
            metavar="SCENARIO.toml|NAME=VALUE",
            help="Replay history under a policy, or with a change such as mixing=0.01. "
            "It can be repeated.",
        ),
    ] = None,
    posterior: Annotated[
        bool,
        typer.Option(
            help="Sample the posterior, which gives intervals. The best fit alone takes seconds."
        ),
    ] = True,
    runs: Annotated[
        int | None, typer.Option(min=1, help="Independent runs of the sampler; by default 4.")
    ] = None,
    live_points: Annotated[
        int | None,
        typer.Option(
            help="Points in each run of the sampler; by default 125. More are slower and surer."
        ),
    ] = None,
    seed: options.Seed = None,
    workers: Annotated[
        int | None, typer.Option(help="Threads to use; by default one for each core.")
    ] = None,
    out: options.Out = None,
    json: options.Json = False,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Discard what --out holds, and do not resume it.")
    ] = False,
) -> None:
    """Fit the model to a history of consumption, and judge whether confidence is needed.

    It writes report.html, and a settings.toml that other commands take. The same command with the
    same --out resumes a fit that was stopped.

    The parameters are drop (how far consumption falls if all lose confidence), onset (how far below
    trend confidence begins to go), width (the further fall over which it goes), beta1 and beta2
    (how classes differ), level (the shock that holds consumption on trend), eta (persistence of
    shocks) and volatility (size of a new shock). With --groups there are also error and
    error_persistence. alpha is held at 1/3 unless you free it.

    Examples:

    \b
    rdsge estimate --no-posterior
    rdsge estimate consumption.csv --first 1984Q1 --fix beta2=1
    rdsge estimate results/fit-1 --what-if mixing=0.01
    """
    from reflexive_dsge.batch.workers.options import WorkerOptions
    from reflexive_dsge.estimation import folder as stored
    from reflexive_dsge.estimation.estimate import Effort, pose, solve
    from reflexive_dsge.estimation.findings.what_if import check_what_if
    from reflexive_dsge.report.estimation.page import report_fit
    from reflexive_dsge.store.output import fresh_folder

    questions = [_question(text) for text in what_if or ()]
    typed = {"runs": runs if posterior else 0, "live_points": live_points}
    sampling: dict[str, Any] = {name: count for name, count in typed.items() if count is not None}
    if data is not None and data.is_dir():
        if reading or model or sampling or seed is not None:
            raise InputError(
                f"{data} holds a finished fit, which takes only --what-if and --out. To fit "
                "again, name the data."
            )
        fit, folder = stored.load_fit(data), out or data
        # Beside its fit, a report can be made again at no cost, so it may be replaced.
        overwrite = overwrite or folder.resolve() == data.resolve()
    else:
        effort = Effort(worker_options=WorkerOptions(workers), **sampling)
        if seed is None and out is not None and not overwrite:
            seed = stored.stored_seed(out)
        problem = pose(data, seed=seed, **model, **reading)
        for question in questions:
            check_what_if(problem, *question)
        folder = out or fresh_folder("fit")
        if seed is None:
            remark(f"Drew seed {problem.seed}. Pass --seed {problem.seed} to repeat this fit.")
        if effort.runs:
            remark(f"Sampling the posterior. If that is cut short, add --out {folder} to resume.")
        kept = how_to_resume(folder, out, overwrite) if effort.runs else "No fit was stored."
        with if_stopped(kept):
            fit, overwrite = solve(problem, effort, folder, overwrite=overwrite), True
        data = folder

    with if_stopped(f"The fit is stored. For its report, run: rdsge estimate {data}"):
        answers = [fit.what_if(policy, **changes) for policy, changes in questions]
        page = report_fit(fit, folder, answers, overwrite=overwrite)
    if json:
        replayed = [
            {"description": each.description, "effects": each.effects.to_dict("records")}
            for each in answers
        ]
        print_json({**fit.summary, "what_if": replayed, "out": folder})
    else:
        _print_fit(fit, answers)
    remark(f"Results are in {folder}; open {page.name}.")


def _question(text: str) -> tuple[Policy, dict[str, Any]]:
    if "=" in text and not Path(text).is_file():
        return (), pairs("--what-if", text.split(","), "mixing=0.01")
    return text, {}


def _print_fit(fit: Fit, answers: list[WhatIf]) -> None:
    from reflexive_dsge.report.estimation import words

    print(inert(fit.data.title), words.setting(fit), *map(inert, fit.data.notes), "", sep="\n")
    print_table(*words.contenders(fit))
    print(f"\n{fit.summary['verdict']['text']}\n")
    print_table(*words.estimates(fit))
    print("", *words.caveats(fit), sep="\n")
    if len(fit.recessions):
        print("\nIf the model is right, in log points × 100:")
        print_table(*words.recessions(fit))
    for each in answers:
        print(f"\nWhat if? {inert(each.description)}")
        print_table(*words.effects(each))
