"""A forecast: its fans, the chance of a global crisis, and the most likely route to one."""

from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd

from reflexive_dsge.core.columns import by_decile
from reflexive_dsge.forecasting.result import Forecast
from reflexive_dsge.report import style
from reflexive_dsge.server.charts import Axis, Chart, Panel, numbers, power_of_ten, text
from reflexive_dsge.server.charts.crisis_charts import (
    DECILE_AXIS,
    DECILE_MIDDLES,
    SHARE_AXIS,
    log_axis,
    mark_global_level,
)

_BANDS = {"90%": ("q05", "q95", "#CFE6F5"), "50%": ("q25", "q75", "#8FC6E8")}


def panels(ahead: Forecast | None, playing: bool, reason: str = "") -> list[Panel]:
    if ahead is None:
        advice = "Press Pause to look ahead from there." if playing else reason
        return [text("numbers", advice or "Press Look ahead.") | {"title": "No forecast yet"}]
    summary, fans = ahead.summary, dict(list(ahead.fan.groupby("series")))
    levels = fans["consumption"][["q05", "q95"]].to_numpy()
    y = log_axis(levels)
    if levels.max() < 10 * levels.min():
        margin = 0.05 * np.ptp(levels) + 1e-4 * levels.max()
        y = Axis(levels.min() - margin, levels.max() + margin)
    fraction = _fan("fraction-fan", "Households in crisis", fans["crisis_fraction"], SHARE_AXIS)
    mark_global_level(fraction)
    return [
        _headline(summary),
        _fan("consumption-fan", "Mean consumption", fans["consumption"], y).panel,
        fraction.panel,
        *([] if ahead.route is None else _route(ahead.route, summary["route"]["crisis_step"])),
        text("about", f"{ahead.basis}.", *summary["notes"]),
    ]


def chance(value: float) -> str:
    if value >= 0.001 or not value:
        return f"{value:.1%}"
    odds = f"{1 / Decimal(value):.1e}"  # a float would overflow
    digits, _, exponent = odds.partition("e")
    if int(exponent) < 9:
        return f"1 in {float(odds):,.0f}"
    return f"1 in {digits} × {power_of_ten(int(exponent))}"


def _headline(summary: dict[str, Any]) -> Panel:
    p, low, high = (chance(summary[f"crisis_probability{e}"]) for e in ("", "_lower", "_upper"))
    spread = "exactly" if summary["method"] == "exact" else f"{low} to {high} (95%)"
    tiles = [("chance", f"A global crisis within {summary['horizon']} steps", p, spread)]
    if route := summary["route"]:
        order = ", ".join(map(str, route["order_of_falls"]))
        tiles += [
            (
                "length",
                "Its most likely route takes",
                f"{route['length']:.2f} s.d.",
                "of bad luck in all",
            ),
            ("step", "It arrives in step", f"{route['crisis_step']}", f"deciles fall: {order}"),
        ]
    return numbers(tiles)


def _steps_ahead(table: pd.DataFrame, margin: float = 0) -> Axis:
    last = int(table["step"].max())
    ticks = range(0, last + 1, max(last // 4, 1))
    if "date" not in table:
        return Axis(-margin, last + margin, "Steps ahead", ticks=ticks)
    return Axis(-margin, last + margin, ticks=ticks, show=lambda k: str(table["date"].iloc[int(k)]))


def _fan(name: str, title: str, fan: pd.DataFrame, y: Axis) -> Chart:
    chart, steps = Chart(name, title, _steps_ahead(fan), y), fan["step"].to_numpy()
    for band, (low, high, colour) in _BANDS.items():
        outline = np.r_[fan[low], fan[high].to_numpy()[::-1]]
        chart.area(band, np.r_[steps, steps[::-1]], outline, colour)
        chart.key(band, colour)
    chart.line("median", steps, fan["median"], style.BLUE, 2)
    chart.key("Median", style.BLUE, "line")
    return chart


def _route(route: pd.DataFrame, crisis_step: int) -> list[Panel]:
    route = route[route["step"] <= max(crisis_step + 2, 4)]
    steps, blows = route["step"].to_numpy(), route["innovation"].to_numpy()
    x, reach = _steps_ahead(route, 0.5), max(1.25 * abs(blows).max(), 0.1)
    y = Axis(-reach, max(1.25 * blows.max(), 0.2 * reach), "Standard deviations")
    shocks = Chart("route-shocks", "The mildest shocks that bring it", x, y)
    shocks.boxes("bars", (steps - 0.3, steps + 0.3), (0, blows), style.INK)

    falls = Chart("route-deciles", "Who is in crisis on that route", x, DECILE_AXIS, grid=False)
    across, up = (each.ravel() for each in np.meshgrid(steps, DECILE_MIDDLES, indexing="ij"))
    shares, rows = route[by_decile("crisis_fraction")].to_numpy().ravel(), (up - 4.2, up + 4.2)
    falls.boxes("track", (across - 0.46, across + 0.46), rows, style.CALM)
    falls.boxes("bars", (across - 0.46, across - 0.46 + 0.92 * shares), rows, style.CRISIS)
    falls.key("Share in crisis", style.CRISIS)
    return [shocks.panel, falls.panel]
