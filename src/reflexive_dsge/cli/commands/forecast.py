"""`rdsge forecast`: what may come, from parameters, a stored run or a fit."""

from __future__ import annotations

import math
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from reflexive_dsge.cli import options
from reflexive_dsge.cli.inflation_flags import inflation_flags
from reflexive_dsge.cli.news_flags import News, news_flags
from reflexive_dsge.cli.settings_flags import settings_flags
from reflexive_dsge.cli.stopping import if_stopped
from reflexive_dsge.cli.terminal import DECILE_LABELS, print_json, print_table, print_title, remark
from reflexive_dsge.utils.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

    from reflexive_dsge.forecasting.result import Forecast
    from reflexive_dsge.policy.scenario import Scenario
    from reflexive_dsge.simulation.economy import Economy
    from reflexive_dsge.simulation.run import Run
    from reflexive_dsge.store.settings import Settings


_rare_flag, _impulse_flag = map(options.section, ["Rare crises", "Impulse responses"])
_MOST_DATES = 10


@settings_flags
@inflation_flags
@news_flags
def forecast(
    start: Annotated[
        Path | None,
        typer.Argument(metavar="[START]", help="The folder of a run or a fit, or a settings file."),
    ] = None,
    *,
    layers: list[dict[str, Any]],
    rule: dict[str, float] | None,
    news: News,
    horizon: Annotated[int, typer.Option(help="How many steps to look ahead.")] = 20,
    policy: Annotated[
        Path | None,
        typer.Option(
            metavar="SCENARIO.toml",
            help="Forecast under this policy too, with the same shocks. After a fit, its start "
            "and end may be dates.",
        ),
    ] = None,
    out: options.Out = None,
    json: options.Json = False,
    overwrite: options.Overwrite = False,
    futures: Annotated[int, typer.Option(help="How many futures to run.")] = 5000,
    classes: Annotated[
        bool,
        typer.Option(
            "--classes",
            help="Show deciles and crises even if a fit had no series by income group. They are "
            "then assumptions.",
        ),
    ] = False,
    from_crisis: options.FromCrisis = False,
    method: Annotated[
        str,
        _rare_flag(
            "How the chance of a global crisis is found: counting the futures that have one, "
            "importance (sampling, for a rare crisis), or auto, which chooses."
        ),
    ] = "auto",
    impulse_responses: Annotated[
        float | None,
        _impulse_flag(
            "Add the responses to a shock of this size to log productivity, such as -0.5.",
            metavar="SIZE",
        ),
    ] = None,
    impulse_deciles: Annotated[
        str | None,
        _impulse_flag("The deciles that this shock strikes, such as 1-3; by default all."),
    ] = None,
) -> None:
    """Look ahead: growth, the chance of a recession or a crisis, and the likeliest route to one.

    It runs many futures from the end of a stored fit or run. With none, it starts in the boom, or
    after --steps of simulated past.

    Examples:

    \b
    rdsge forecast results/fit-1 --horizon 8 --assume-growth -1,-0.5
    rdsge forecast --sigma 0.3 --inflation --impulse-responses -0.5
    """
    from reflexive_dsge.core.seeds import resolve_seed
    from reflexive_dsge.forecasting import impulses, store
    from reflexive_dsge.forecasting.forecast import check_question
    from reflexive_dsge.forecasting.forecast import forecast as look_ahead
    from reflexive_dsge.forecasting.policies import Future
    from reflexive_dsge.forecasting.starts import dates_ahead
    from reflexive_dsge.store.settings import Settings, read_layer

    # Simulating a past may take long, so all that can be refused is refused first.
    check_question(horizon, futures, method)
    impulse = _impulse(impulse_responses, impulse_deciles)
    stored = start if start is not None and start.is_dir() else None
    layers = [read_layer(None if stored else start), *layers, {"from_crisis": from_crisis or None}]
    settings = Settings.of_one_run(*layers)
    present = {} if stored is None else _stored(stored, settings)
    present["start"], caveats = news.applied_to(present.get("start"))
    future, scenario = Future(horizon, dates_ahead(present["start"], horizon)), None
    if policy is not None:
        scenario = future.scenario(policy, {"burn_in": 0}, *layers)
        if stored is None:
            # Its economy counts, but not the length of its experiment.
            kept = {n: getattr(settings, n) for n in ("steps", "burn_in", "background", "policy")}
            settings = replace(scenario.settings, **kept)
            scenario = replace(scenario, settings=Settings())
        future.interventions(scenario)
    if rule and stored is None:
        _check_priced(settings, scenario)
    seed = resolve_seed(settings.seed)

    with store.open_forecast_folder(out, settings, overwrite=overwrite) as folder:
        with if_stopped("A forecast needs all its futures, so nothing was stored."):
            if stored is None:
                present["start"] = _fresh(settings, seed)
            common: dict[str, Any] = {"horizon": horizon, "seed": seed, "futures": futures}
            common |= {"progress": True, **present}
            pricing: dict[str, Any] = {"inflation": True, **rule} if rule else {}
            ahead = look_ahead(policy=scenario or (), method=method, **pricing, **common)
            responses = impulses.impulse_responses(**impulse, **common) if impulse else None

        for side in filter(None, [ahead, ahead.policy]):
            side.summary["caveats"] = [*caveats, *side.summary["caveats"]]
        if settings.seed is None:
            remark(f"Drew seed {seed}. Pass --seed {seed} to repeat this forecast.")
        named = str(stored or ("crisis" if settings.from_crisis else "boom"))
        store.write_forecast(
            folder, ahead, named, None if stored else settings, scenario, responses
        )
        classes = classes or not ahead.summary["assumes_classes"]
        with if_stopped(f"The forecast is in {folder.path}, without its figures."):
            folder.write(_pictures(ahead, responses, settings.title, classes))
    if json:
        print_json(ahead.summary)
    else:
        _print_report(ahead, settings.title, classes)
    remark(f"Results are in {folder.path}; open fan.png.")


def _impulse(size: float | None, deciles: str | None) -> dict[str, Any]:
    """Keywords for `impulse_responses`, or none if they were not asked for."""
    from reflexive_dsge.forecasting.impulses import check_shock
    from reflexive_dsge.simulation.interventions.deciles import parse_deciles

    struck = parse_deciles("--impulse-deciles", deciles or "1-10")
    if size is None and deciles is not None:
        raise InputError("--impulse-deciles would have no effect. Add --impulse-responses SIZE.")
    return {} if size is None else {"size": check_shock(size), "deciles": struck}


def _check_priced(settings: Settings, scenario: Scenario | None) -> None:
    from reflexive_dsge.forecasting.inflation import check_priced

    settings.kind.require_paper("inflation")
    planned = scenario and (scenario.interventions or scenario.background)
    check_priced(settings.params, has_policy=bool(planned or settings.interventions()))


def _stored(folder: Path, asked: Settings) -> dict[str, Any]:
    """Parameters that were typed take the place of a stored run's."""
    from reflexive_dsge.forecasting.starts import Fitted, opened

    named = None if asked.household.given is None else asked.household.kind()
    start, typed = opened(folder, named), sorted(asked.params.model_fields_set)
    idle = [n for n in ("steps", "skills", "network", "shocks", "from_crisis") if getattr(asked, n)]
    if idle := idle + (typed if isinstance(start, Fitted) else []):
        flag = idle[0].replace("_", "-")
        raise InputError(f"The forecast starts where {folder} ends. Leave --{flag} out.")
    if asked.interventions():
        raise InputError("The file of --config has interventions. Give it as --policy.")
    name = start.kind.name if isinstance(start, Fitted) else start.settings.household.name
    kind = asked.household.for_stored(name)
    return {"start": start, "params": asked.params if typed else None, "household_class": kind}


def _fresh(settings: Settings, seed: int) -> Economy | Run:
    """At step 0, or else after the steps or the shocks that the settings give."""
    from reflexive_dsge.simulation.simulate import simulate

    if settings.steps is None and settings.shocks is None:
        return settings.experiment().begin(seed)
    parts = settings.parts_of_one_run()
    return simulate(settings.params, settings.steps, seed, series=False, progress=True, **parts)


def _pictures(
    ahead: Forecast, responses: pd.DataFrame | None, title: str | None, classes: bool
) -> dict[str, bytes]:
    from reflexive_dsge.report.forecasts import plot_forecast, plot_inflation, plot_route
    from reflexive_dsge.report.policy import plot_responses
    from reflexive_dsge.report.style import figure_bytes

    # The title may be a policy's, under which the other figures are not.
    figures = {"fan": plot_forecast(ahead, title, classes=classes)}
    for name, side in ("route", ahead), ("policy_route", ahead.policy):
        if classes and side is not None and side.route is not None:
            figures[name] = plot_route(side)
    if ahead.inflation is not None:
        figures["inflation"] = plot_inflation(ahead.inflation)
    if responses is not None:
        figures["impulse_responses"] = plot_responses(responses)
    return {f"{name}.png": figure_bytes(figure) for name, figure in figures.items()}


def _print_report(ahead: Forecast, title: str | None, classes: bool) -> None:
    print_title(title)
    print(f"{ahead.overview(classes).text()}\n")
    if ahead.growth is not None:
        _print_growth(ahead, ahead.growth)
    if classes:
        _print_deciles(ahead)


def _print_growth(ahead: Forecast, table: pd.DataFrame) -> None:
    """For the first period and each year's end, or for fewer dates if the horizon is long."""
    summary, growth = ahead.summary, table[table["series"] == "growth"].set_index("step")
    horizon, year = summary["horizon"], max(round(summary["periods_per_year"] or 1), 1)
    stride = year * math.ceil(horizon / year / _MOST_DATES)
    steps = sorted({1, *range(stride, horizon, stride), horizon})
    print_table(
        ["Date", "Growth", "Middle 90%", "A recession by then"],
        [
            [
                growth["date"][step],
                f"{growth['median'][step]:+.1%}",
                f"{growth['q05'][step]:+.1%} to {growth['q95'][step]:+.1%}",
                f"{summary['recession_probability_by_step'][step - 1]:.2f}",
            ]
            for step in steps
        ],
    )
    print(f"\nGrowth is the median change of consumption per head on {ahead.year} before.\n")


def _print_deciles(ahead: Forecast) -> None:
    from reflexive_dsge.core.columns import by_decile
    from reflexive_dsge.forecasting.result import ASSUMED, amount

    last = ahead.fan[ahead.fan["step"] == ahead.summary["horizon"]].set_index("series")
    now = ahead.fan[ahead.fan["step"] == 0].set_index("series")
    names = zip(
        ["All", *DECILE_LABELS],
        ["consumption", *by_decile("consumption")],
        ["crisis_fraction", *by_decile("crisis_fraction")],
        strict=True,
    )
    print_table(
        [
            "Skill decile" + ASSUMED * ahead.summary["assumes_classes"],
            "Now",
            "Then",
            "Middle 90%",
            "In crisis",
        ],
        [
            [
                label,
                amount(now["median"][level]),
                amount(last["median"][level]),
                f"{amount(last['q05'][level])} to {amount(last['q95'][level])}",
                f"{last['mean'][share]:6.1%}",
            ]
            for label, level, share in names
        ],
    )
    print("\nConsumption now, its median at the horizon, and the mean share in crisis then.")
