"""`rdsge estimate`: fit the model to the history of a real economy."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from reflexive_dsge.cli import options
from reflexive_dsge.cli.estimate_flags import household_kinds, model_flags, sampler_flags
from reflexive_dsge.cli.household_flags import class_flag
from reflexive_dsge.cli.reading_flags import reading_flags
from reflexive_dsge.cli.stopping import how_to_resume, if_stopped
from reflexive_dsge.cli.terminal import inert, print_json, print_table, remark
from reflexive_dsge.utils.errors import InputError
from reflexive_dsge.utils.paths import quoted

if TYPE_CHECKING:
    from reflexive_dsge.estimation.findings.what_if import Policy, WhatIf
    from reflexive_dsge.estimation.fit import Fit
    from reflexive_dsge.estimation.ranking import Ranking

    Question = tuple[Policy, dict[str, Any]]


@partial(options.with_flags_of, sampler_flags, "sampler")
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
    sampler: dict[str, Any],
    household_class: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME",
            help="habit, whose answers rest on no trend line; or paper (the default), memory, "
            "saver, or your own as FILE.py:Class. Repeat it to rank several.",
        ),
    ] = None,
    posterior: Annotated[
        bool,
        typer.Option(
            help="Sample the posterior, which gives intervals. The best fit alone takes seconds."
        ),
    ] = True,
    what_if: Annotated[
        list[str] | None,
        typer.Option(
            metavar="SCENARIO.toml|NAME=VALUE",
            help="Replay history under a policy, or with a change such as drop=0. "
            "It can be repeated.",
        ),
    ] = None,
    backtest: Annotated[
        str | None,
        typer.Option(
            metavar="FIRST_ORIGIN",
            help="In place of one fit, score forecasts from this date and each later one, by fits "
            "that have not seen their future.",
        ),
    ] = None,
    horizons: Annotated[
        str | None,
        typer.Option(metavar="STEPS", help="Periods ahead that --backtest scores, such as 1,5."),
    ] = None,
    household_setting: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME=VALUE",
            help="Hold a setting of the household, as in adaptation=0.2. It can be repeated.",
        ),
    ] = None,
    classes: Annotated[
        bool,
        typer.Option(
            "--classes",
            help="Show figures for deciles even without series by group. They are assumptions.",
        ),
    ] = False,
    seed: options.Seed = None,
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
    habit or trend confidence begins to go), width (the further fall over which it goes), eta
    (persistence of shocks), volatility (size of a new shock) and the household's own settings.
    A wandering trend adds growth, and a line adds level. beta1 and beta2 say how classes differ.
    The report explains these, and those that further series add.

    With habit and no series by income group, the society has 100 households of equal skill, in
    place of the defaults below.

    Examples:

    \b
    rdsge estimate --household-class habit --labour unemployment
    rdsge estimate us.csv --household-class habit --exclude 2020:2021
    rdsge estimate --household-class habit --household-class paper --no-posterior
    rdsge estimate results/fit-1 --what-if drop=0
    """
    from reflexive_dsge.batch.workers.options import WorkerOptions
    from reflexive_dsge.estimation import folder as stored
    from reflexive_dsge.estimation.estimate import Effort, solve, solve_each
    from reflexive_dsge.estimation.findings.what_if import check_what_if
    from reflexive_dsge.estimation.posing import pose_each
    from reflexive_dsge.store.output import fresh_folder

    questions = [_question(text) for text in what_if or ()]
    in_config = model.pop("class_in_config", None)
    kinds = household_kinds(household_class or (), household_setting or (), in_config)
    workers = WorkerOptions(sampler.pop("workers", None))
    if horizons is not None and backtest is None:
        raise InputError("--horizons are those of a backtest. Add --backtest, such as 1989.")
    if backtest is not None and (questions or classes or sampler or len(kinds) > 1):
        raise InputError(
            "--backtest scores one household with its own sampler. Drop --what-if, --classes, "
            "--runs, --live-points and any second --household-class."
        )
    ranking = None
    if data is not None and data.is_dir():
        refitting = reading or model or sampler or household_setting or backtest or kinds[1:]
        if refitting or not posterior or seed is not None:
            raise InputError(
                f"{data} holds a finished fit, which takes only --what-if, --classes, --out and "
                "a class of your own again. To fit again, name the data."
            )
        folder = out or data
        fits = {data: stored.load_fit(data, kinds[0] if household_class else None)}
        # Beside its fit, a report can be made again at no cost, so it may be replaced.
        overwrite = overwrite or folder.resolve() == data.resolve()
    else:
        effort = Effort(worker_options=workers, **sampler | ({} if posterior else {"runs": 0}))
        if seed is None and out is not None and not overwrite:
            seed = stored.stored_seed(out)
        problems = pose_each(data, seed=seed, household_classes=kinds, **model, **reading)
        for problem in problems:
            for question in questions:
                check_what_if(problem, *question)
        if seed is None:
            remark(f"Drew seed {problem.seed}. Pass --seed {problem.seed} to repeat this fit.")
        if backtest is not None:
            from reflexive_dsge.cli.backtesting import run_backtest

            run_backtest(problem, backtest, horizons, posterior, workers, out, overwrite, json)
            return
        folder = out or fresh_folder("fit")
        if effort.runs:
            again = f"add --out {quoted(folder)} to resume"
            remark(f"Sampling the posterior. If that is cut short, {again}.")
        kept = how_to_resume(folder, out, overwrite) if effort.runs else "No fit was stored."
        with if_stopped(kept):
            if len(problems) == 1:
                fits = {folder: solve(problem, effort, folder, overwrite=overwrite)}
            else:
                ranking = solve_each(problems, effort, folder, overwrite=overwrite)
                fits = {folder / name: fit for name, fit in ranking.fits.items()}
        overwrite = True

    found = []
    for home, fit in fits.items():
        place = home if ranking else folder
        answers = _report(fit, home, place, questions, overwrite=overwrite, classes=classes)
        replayed = [
            {"description": each.description, "effects": each.effects.to_dict("records")}
            for each in answers
        ]
        found.append({**fit.summary, "what_if": replayed, "out": place})
        if not json and not ranking:
            _print_fit(fit, answers, classes or fit.informs_classes)
    if json and ranking:
        rows = ranking.table.reset_index().to_dict("records")
        print_json({"ranking": rows, "fits": found, "out": folder})
    elif json:
        print_json(found[0])
    elif ranking:
        _print_ranking(ranking)
    page = f"the {stored.REPORT} in each class's folder" if ranking else stored.REPORT
    remark(f"Results are in {folder}; open {page}.")


def _question(text: str) -> Question:
    if "=" in text and not Path(text).is_file():
        return (), options.pairs("--what-if", text.split(","), "mixing=0.01")
    return text, {}


def _report(
    fit: Fit, home: Path, out: Path, questions: list[Question], **how: bool
) -> list[WhatIf]:
    """Answer the what-ifs of the fit that is stored in `home`, and write its report."""
    from reflexive_dsge.report.estimation.page import report_fit

    source = fit.problem.kind.source
    again = f"rdsge estimate {quoted(home)}{class_flag(source and source[0])}"
    with if_stopped(f"The fit is stored. For its report, run: {again}"):
        answers = [fit.what_if(policy, **changes) for policy, changes in questions]
        report_fit(fit, out, answers, **how)
    return answers


def _print_fit(fit: Fit, answers: list[WhatIf], classes: bool) -> None:
    from reflexive_dsge.report.estimation import words

    print(*map(inert, [fit.data.title, words.setting(fit), *fit.data.notes]), "", sep="\n")
    print_table(*words.contenders(fit))
    print(*filter(None, [words.rivals(fit)]), f"\n{fit.summary['verdict']['text']}\n", sep="\n")
    print_table(*words.estimates(fit))
    print("", *words.caveats(fit), sep="\n")
    if len(fit.recessions):
        print(f"\nRecessions, in log points × 100. {words.split(fit)}")
        print_table(*words.recessions(fit))
    for each in answers:
        print(f"\nWhat if? {inert(each.description)}")
        print(f"This takes the model as true. {each.caveats}".rstrip())
        print_table(*words.effects(each, classes))


def _print_ranking(ranking: Ranking) -> None:
    print(inert(ranking.best.data.title), "", sep="\n")
    header, *rows = ranking.in_words()
    print_table(header, rows)
    for name, fit in ranking.fits.items():
        print(f"\n{inert(name)}: {fit.summary['verdict']['text']}")
