"""`rdsge forecast`: what may come, from parameters, a stored run or a fit."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from reflexive_dsge.cli import options
from reflexive_dsge.cli.inflation_flags import inflation_flags
from reflexive_dsge.cli.settings_flags import settings_flags
from reflexive_dsge.cli.stopping import if_stopped
from reflexive_dsge.cli.terminal import DECILE_LABELS, inert, print_json, print_table, remark
from reflexive_dsge.utils.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

    from reflexive_dsge.forecasting.result import Forecast
    from reflexive_dsge.store.settings import Settings


@settings_flags
@inflation_flags
def forecast(
    start: Annotated[
        Path | None,
        typer.Argument(metavar="[START]", help="The folder of a run or a fit, or a settings file."),
    ] = None,
    *,
    layers: list[dict[str, Any]],
    rule: dict[str, float] | None,
    horizon: Annotated[int, typer.Option(help="How many steps to look ahead.")] = 20,
    futures: Annotated[int, typer.Option(help="How many futures to run.")] = 5000,
    from_crisis: options.FromCrisis = False,
    policy: Annotated[
        Path | None,
        typer.Option(
            metavar="SCENARIO.toml", help="Forecast under this policy too, with the same shocks."
        ),
    ] = None,
    method: Annotated[
        str,
        typer.Option(
            help="How the chance of a global crisis is found: counting the futures that have one, "
            "importance (sampling, for a rare crisis), or auto, which chooses."
        ),
    ] = "auto",
    impulse_responses: Annotated[
        float | None,
        typer.Option(
            metavar="SIZE",
            help="Add the responses to a shock of this size to log productivity, such as -0.5.",
        ),
    ] = None,
    impulse_deciles: Annotated[
        str | None,
        typer.Option(help="The deciles that this shock strikes, such as 1-3; by default all."),
    ] = None,
    out: options.Out = None,
    json: options.Json = False,
    overwrite: options.Overwrite = False,
) -> None:
    """Look ahead: fan charts, the chance of a global crisis, and the likeliest route to one.

    It runs many futures from the end of a stored run or fit. With none, it starts in the boom, or
    after --steps of simulated past.

    Examples:

    \b
    rdsge forecast results/run-1 --horizon 8
    rdsge forecast --sigma 0.3 --inflation --impulse-responses -0.5
    """
    from reflexive_dsge.core.seeds import resolve_seed
    from reflexive_dsge.forecasting import impulses, store
    from reflexive_dsge.forecasting.forecast import forecast as look_ahead
    from reflexive_dsge.policy.scenario import read_scenario
    from reflexive_dsge.simulation.interventions.deciles import parse_deciles
    from reflexive_dsge.store.settings import Settings, read_layer

    stored = start is not None and start.is_dir()
    if start is not None and not stored:
        layers = [read_layer(start), *layers]
    settings = Settings.from_layers(*layers)
    scenario = None if policy is None else read_scenario(policy, {"burn_in": 0}, *layers)
    if scenario is not None and not stored:
        # Its economy counts, but not the length of its experiment.
        settings = replace(scenario.settings, steps=settings.steps, burn_in=settings.burn_in)
        scenario = replace(scenario, settings=Settings())
    impulse: dict[str, Any] = {
        "deciles": parse_deciles("--impulse-deciles", impulse_deciles or "1-10")
    }
    if impulse_responses is not None:
        impulse["size"] = impulses.check_shock(impulse_responses)
    elif impulse_deciles is not None:
        raise InputError("--impulse-deciles would have no effect. Add --impulse-responses SIZE.")
    seed = resolve_seed(settings.seed)

    with store.open_forecast_folder(out, settings, overwrite=overwrite) as folder:
        with if_stopped("A forecast needs all its futures, so nothing was stored."):
            present = (
                _stored(start, settings, from_crisis)
                if stored
                else _fresh(settings, seed, from_crisis)
            )
            common = {
                "horizon": horizon,
                "seed": seed,
                "futures": futures,
                "progress": True,
                **present,
            }
            pricing: dict[str, Any] = {"inflation": True, **rule} if rule else {}
            ahead = look_ahead(policy=scenario or (), method=method, **pricing, **common)
            responses = (
                impulses.impulse_responses(**impulse, **common) if "size" in impulse else None
            )

        if settings.seed is None:
            remark(f"Drew seed {seed}. Pass --seed {seed} to repeat this forecast.")
        named = str(start) if stored else "crisis" if from_crisis else "boom"
        store.write_forecast(
            folder, ahead, named, None if stored else settings, scenario, responses
        )
        with if_stopped(f"The forecast is in {folder.path}, without its figures."):
            folder.write(_pictures(ahead, responses, settings.title))
    if json:
        print_json(ahead.summary)
    else:
        _print_report(ahead, settings.title)
    remark(f"Results are in {folder.path}; open fan.png.")


def _stored(folder: Path | None, asked: Settings, from_crisis: bool) -> dict[str, Any]:
    """Parameters that were typed take the place of a stored run's."""
    from reflexive_dsge.forecasting.starts import opened

    given = {name: getattr(asked, name) for name in ("steps", "skills", "network", "shocks")}
    if idle := [name for name, value in (given | {"from-crisis": from_crisis}).items() if value]:
        raise InputError(f"The forecast starts where {folder} ends. Leave --{idle[0]} out.")
    changes = asked.params if asked.params.model_fields_set else None
    return {"start": opened(folder), "params": changes}


def _fresh(settings: Settings, seed: int, from_crisis: bool) -> dict[str, Any]:
    """At step 0, or else after the steps or the shocks that the settings give."""
    from reflexive_dsge.simulation.experiment import Experiment
    from reflexive_dsge.simulation.simulate import simulate

    given: dict[str, Any] = settings.read_inputs() | {"start": "crisis" if from_crisis else None}
    if settings.steps is None and settings.shocks is None:
        return {"start": Experiment(settings.params, **given).begin(seed)}
    past = simulate(settings.params, settings.steps, seed, series=False, progress=True, **given)
    return {"start": past}


def _pictures(
    ahead: Forecast, responses: pd.DataFrame | None, title: str | None
) -> dict[str, bytes]:
    from reflexive_dsge.report.forecasts import plot_forecast, plot_inflation, plot_route
    from reflexive_dsge.report.policy import plot_responses
    from reflexive_dsge.report.style import figure_bytes

    # The title may be a policy's, under which the other figures are not.
    figures = {"fan": plot_forecast(ahead, title)}
    for name, side in ("route", ahead), ("policy_route", ahead.policy):
        if side is not None and side.route is not None:
            figures[name] = plot_route(side)
    if ahead.inflation is not None:
        figures["inflation"] = plot_inflation(ahead.inflation)
    if responses is not None:
        figures["impulse_responses"] = plot_responses(responses)
    return {f"{name}.png": figure_bytes(figure) for name, figure in figures.items()}


def _print_report(ahead: Forecast, title: str | None) -> None:
    from reflexive_dsge.core.columns import by_decile
    from reflexive_dsge.forecasting.result import amount

    if title:
        print(inert(title))
    print(f"{ahead!r}\n")
    last = ahead.fan[ahead.fan["step"] == ahead.summary["horizon"]].set_index("series")
    now = ahead.fan[ahead.fan["step"] == 0].set_index("series")
    names = zip(
        ["All", *DECILE_LABELS],
        ["consumption", *by_decile("consumption")],
        ["crisis_fraction", *by_decile("crisis_fraction")],
        strict=True,
    )
    print_table(
        ["Skill decile", "Now", "Then", "Middle 90%", "In crisis"],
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
