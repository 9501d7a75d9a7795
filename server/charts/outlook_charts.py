"""A forecast, with a policy and without: its fans, its chances and the route to a crisis."""

from decimal import Decimal
from itertools import chain

import numpy as np
import pandas as pd

from reflexive_dsge.core.columns import by_decile
from reflexive_dsge.forecasting.chance import EXACT, SAMPLING
from reflexive_dsge.forecasting.result import Forecast
from reflexive_dsge.report import style
from reflexive_dsge.server.charts import (
    Axis,
    Chart,
    Panel,
    numbers,
    power_of_ten,
    signed_percent,
    text,
)
from reflexive_dsge.server.charts.crisis_charts import (
    DECILE_AXIS,
    DECILE_MIDDLES,
    PALE_BLUE,
    SHARE_AXIS,
    log_axis,
    mark_global_level,
)
from reflexive_dsge.server.visitor.outlook import Prospects
from reflexive_dsge.utils.arrays import Floats

_BANDS = {"90%": ("q05", "q95", PALE_BLUE), "50%": ("q25", "q75", "#8FC6E8")}
Tile = tuple[str, str, str, str]


def panels(found: Prospects | None, classes: bool, advice: str) -> list[Panel]:
    """Without `classes`, nothing is said of deciles or of households in crisis."""
    if found is None:
        return [text("numbers", advice) | {"title": "No forecast yet"}]
    ahead, without, searched = found
    sides = [ahead, without] if without else [ahead]
    routed = next((each for each in found if each and each.route is not None), None)

    def fans(table: str, series: str) -> list[pd.DataFrame]:
        tables = (getattr(each, table) for each in sides)
        return [each[each["series"] == series] for each in tables]

    levels = _extremes(consumption := fans("fan", "consumption"))
    y = Axis.around(levels) if levels.max() < 10 * levels.min() else log_axis(levels)
    shown = [
        _headline(sides, searched, routed, classes),
        _fan("consumption", "Mean consumption", consumption, y).panel,
    ]
    notes = [f"{ahead.basis}."]
    if without:
        other = "no policy" if ahead.growth is None else "the history as it was"
        notes.append(f"“Without” has the same luck, and {other}.")
    if ahead.growth is not None:
        y = Axis.of_changes(_extremes(growth := fans("growth", "growth")))
        shown.append(_fan("growth", f"Growth on {ahead.year} before", growth, y).panel)
        notes.append(
            f"In a recession, consumption is lower than {ahead.year} before. The parameters are "
            "those of the whole history, also when you look ahead from an earlier date."
        )
    if classes:
        chart = _fan("fraction", "Households in crisis", fans("fan", "crisis_fraction"), SHARE_AXIS)
        mark_global_level(chart)
        shown.append(chart.panel)
        notes += ahead.summary["notes"]
        if searched is not None and searched.summary["method"] == SAMPLING:
            notes += [
                "With no policy, the chance can be measured finely.",
                *searched.summary["notes"],
            ]
        if routed is not None:
            shown += _route(routed, "" if routed is ahead else ", with no policy")
    return [*shown, text("about", " ".join(notes))]


def _extremes(fans: list[pd.DataFrame]) -> Floats:
    return np.concatenate([each[["q05", "q95"]].to_numpy() for each in fans])


def chance(value: float) -> str:
    if value >= 0.001 or not value:
        return f"{value:.1%}"
    odds = f"{1 / Decimal(value):.1e}"  # a float would overflow
    digits, _, exponent = odds.partition("e")
    if int(exponent) < 9:
        return f"1 in {float(odds):,.0f}"
    return f"1 in {digits} × {power_of_ten(int(exponent))}"


def _headline(
    sides: list[Forecast], searched: Forecast | None, routed: Forecast | None, classes: bool
) -> Panel:
    """Each number with the policy, and beneath it the same without."""
    own, *others = (_tiles(each, classes) for each in sides)
    compared = len(own)
    if searched is not None and searched.summary["method"] == SAMPLING:
        own.append(("rare", "The chance, measured finely", *_probability(searched, "crisis")))
    if routed is not None and routed.growth is None:
        route = routed.summary["route"]
        order = ", ".join(map(str, route["order_of_falls"]))
        length, step = f"{route['length']:.2f} s.d.", str(route["crisis_step"])
        own.append(("length", "Its most likely route takes", length, "of bad luck in all"))
        own.append(("step", "It arrives in step", step, f"deciles fall: {order}"))
    panel = numbers(own)
    for tile, (_, _, value, remark) in zip(panel["tiles"], chain(*others), strict=False):
        tile["beside"] = f"Without: {value}, {remark}"
    if routed is not sides[0]:
        for tile in panel["tiles"][compared:]:
            tile["beside"] = "This is with no policy."
    return panel


def _probability(ahead: Forecast, key: str) -> tuple[str, str]:
    summary = ahead.summary
    p, low, high = (summary[f"{key}_probability{end}"] for end in ("", "_lower", "_upper"))
    if summary["method"] == EXACT:
        return chance(p), "exactly"
    if not p:  # which says only that it is too rare to be counted
        return f"0 of {summary['futures']:,}", f"a chance below {chance(high)} (95%)"
    return chance(p), f"{chance(low)} to {chance(high)} (95%)"


def _tiles(ahead: Forecast, classes: bool) -> list[Tile]:
    summary, tiles = ahead.summary, []
    if ahead.growth is not None:
        end, worst = ahead.growth["date"].iloc[-1], summary["worst_twentieth"]
        growth, low, high = (signed_percent(summary["growth"][q]) for q in ("median", "q05", "q95"))
        fall = f"a fall of {abs(worst['fall']):.1%} from a peak"
        tiles += [
            ("growth", f"Growth {ahead.year} to {end}", growth, f"{low} to {high} (90%)"),
            ("recession", f"A recession by {end}", *_probability(ahead, "recession")),
            ("worst", f"The worst twentieth, by {end}", signed_percent(worst["change"]), fall),
        ]
    if classes:
        label = f"A global crisis within {summary['horizon']} steps"
        tiles.append(("chance", label, *_probability(ahead, "crisis")))
    return tiles


def _steps_ahead(table: pd.DataFrame, margin: float = 0) -> Axis:
    last = int(table["step"].max())
    ticks = range(0, last + 1, max(last // (2 if "date" in table else 4), 1))
    if "date" not in table:
        return Axis(-margin, last + margin, "Steps ahead", ticks=ticks)
    return Axis(-margin, last + margin, ticks=ticks, show=lambda k: str(table["date"].iloc[int(k)]))


def _fan(name: str, title: str, fans: list[pd.DataFrame], y: Axis) -> Chart:
    fan, *without = fans
    chart, steps = Chart(f"{name}-fan", title, _steps_ahead(fan), y), fan["step"].to_numpy()
    for band, (low, high, colour) in _BANDS.items():
        chart.band(band, steps, fan[low], fan[high], colour)
        chart.key(band, colour)
    for other in without:
        for quantile, width in ("q05", 1), ("median", 4), ("q95", 1):
            chart.line(f"without-{quantile}", steps, other[quantile], style.GREY, width)
        chart.key("Without", style.GREY, "line")
    chart.line("median", steps, fan["median"], style.BLUE, 2)
    chart.key("Median", style.BLUE, "line")
    return chart


def _route(ahead: Forecast, unless: str) -> list[Panel]:
    assert ahead.route is not None
    route = ahead.route[ahead.route["step"] <= max(ahead.summary["route"]["crisis_step"] + 2, 4)]
    steps, blows = route["step"].to_numpy(), route["innovation"].to_numpy()
    x, reach = _steps_ahead(route, 0.5), max(1.25 * abs(blows).max(), 0.1)
    y = Axis(-reach, max(1.25 * blows.max(), 0.2 * reach), "Standard deviations")
    shocks = Chart("route-shocks", f"The mildest shocks that bring it{unless}", x, y)
    shocks.boxes("bars", (steps - 0.3, steps + 0.3), (0, blows), style.INK)

    falls = Chart("route-deciles", "Who is in crisis on that route", x, DECILE_AXIS, grid=False)
    across, up = (each.ravel() for each in np.meshgrid(steps, DECILE_MIDDLES, indexing="ij"))
    shares, rows = route[by_decile("crisis_fraction")].to_numpy().ravel(), (up - 4.2, up + 4.2)
    falls.boxes("track", (across - 0.46, across + 0.46), rows, style.CALM)
    falls.boxes("bars", (across - 0.46, across - 0.46 + 0.92 * shares), rows, style.CRISIS)
    falls.key("Share in crisis", style.CRISIS)
    return [shocks.panel, falls.panel]
