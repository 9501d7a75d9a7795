"""Fan charts, the most likely route to a global crisis, and interest and inflation."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure, SubFigure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import (
    FuncFormatter,
    LogLocator,
    MaxNLocator,
    NullFormatter,
    PercentFormatter,
)

from reflexive_dsge.core.columns import DECILES, GLOBAL_CRISIS_LEVEL, by_decile
from reflexive_dsge.forecasting.result import ASSUMED, ONLY_ASSUMED, Forecast, amount
from reflexive_dsge.report import style
from reflexive_dsge.utils.errors import InputError

_BANDS = ("q05", "q95", 0.18), ("q25", "q75", 0.3)
_SHADES = LinearSegmentedColormap.from_list("crisis", [style.CALM, style.CRISIS])
_RATES = {
    "natural_rate": ("Natural rate", style.GREEN),
    "inflation": ("Inflation", style.VERMILION),
    "policy_rate": ("Policy rate", style.BLUE),
}
_BY_DECILE = (
    ("consumption", "Consumption", style.BLUE),
    ("crisis_fraction", "In crisis", style.CRISIS),
)
_MOST_STEPS, _MOST_STATES = 300, 6


def plot_forecast(ahead: Forecast, title: str | None = None, *, classes: bool = False) -> Figure:
    """Fans of consumption and the crisis fraction, overall and by decile, and any policy's.

    A fit's forecast leads with growth and the chance of a recession. If the fit had no series by
    income group, that is all, unless `classes` asks for the rest.
    """
    _check(ahead)
    assumed = ahead.summary.get("assumes_classes", False)
    rows: list[tuple[Callable[[SubFigure, Forecast], None], float]] = []
    if ahead.growth is not None:
        rows.append((_draw_growth, 3.4))
    if shown := classes or not assumed:
        rows.append((_draw_crises, 2.7))
        for name, label, colour in _BY_DECILE:
            rows.append((partial(_draw_by_decile, name=name, label=label, colour=colour), 3.1))
        rows += [(partial(_draw_state, name=name), 2.2) for name in ahead.states[:_MOST_STATES]]
    heights = [height for _, height in rows]
    with style.styled_figure(10, sum(heights) + 1.1) as figure:
        grid = figure.add_gridspec(len(rows), height_ratios=heights, hspace=0.03)
        for place, (draw, _) in enumerate(rows):
            draw(part := figure.add_subfigure(grid[place]), ahead)
        key = _key(ahead)
        part.legend(handles=key, loc="outside lower center", ncols=len(key))
        style.headline(figure, title or "What may come", _caption(ahead, shown))
    return figure


def _key(ahead: Forecast) -> list[Any]:
    key: list[Any] = [Line2D([], [], color=style.GREY, label="Median")]
    for label, alpha in ("Middle 50% of futures", 0.45), ("Middle 90%", 0.18):
        key.append(Patch(color=style.GREY, alpha=alpha, linewidth=0, label=label))
    if ahead.policy is not None:
        key.append(Line2D([], [], color=style.INK, ls="--", label="Median under the policy"))
        key.append(Line2D([], [], color=style.INK, ls=":", lw=0.9, label="Its middle 90%"))
    return key


def _caption(ahead: Forecast, with_crises: bool) -> list[str]:
    summary, facts, lines = ahead.summary, ahead.facts(), []
    if ahead.growth is not None:
        lines += [f"{it}: {facts[it]}." for it in ("Growth", "A recession", "The worst twentieth")]
    if with_crises:
        lines.append(
            f"A global crisis (over {GLOBAL_CRISIS_LEVEL:.0%} of households) within "
            f"{summary['horizon']:,} steps: {ahead.chance}."
        )
        if ahead.policy is not None:
            lines.append(f"Under the policy: {ahead.policy.chance}.")
        if summary.get("assumes_classes"):
            lines.append(ONLY_ASSUMED)
    if ahead.policy is not None:
        lines += [f"The policy. {each}." for each in ahead.policy.summary["interventions"][:3]]
    lines.append(f"{ahead.basis}.")
    if summary["draws"]:
        lines.append("The fans hold doubt about the parameters, as well as luck.")
    return [*lines, *summary.get("caveats", ())]


def _draw_growth(part: SubFigure, ahead: Forecast) -> None:
    """Consumption and its growth, each after its recent past, and the chance of a recession."""
    assert ahead.past is not None and ahead.growth is not None
    level, growth, chance = part.subplots(1, 3)
    _draw_fan(level, ahead, "fan", "consumption", style.BLUE)
    _draw_fan(growth, ahead, "growth", "growth", style.GREEN)
    for axes, name in (level, "consumption"), (growth, "growth"):
        axes.plot(ahead.past["step"], ahead.past[name], color=style.INK, linewidth=1.1)
        _label_steps(axes, pd.concat([ahead.past, ahead.growth]), 4)
    level.set_title("Consumption per head")
    level.yaxis.set_major_formatter(FuncFormatter(lambda value, _: amount(value)))
    growth.axhline(0, color=style.GREY, linewidth=0.6)
    growth.set_title(f"Growth on {ahead.year} before")
    for side, colour, line in (ahead, style.CRISIS, "-"), (ahead.policy, style.INK, "--"):
        if side is not None:
            by_step = [0, *side.summary["recession_probability_by_step"]]
            chance.plot(by_step, color=colour, linestyle=line)
    chance.set(title="Chance of a recession by then", ylim=(0, 1.02))
    chance.margins(x=0)
    _label_steps(chance, ahead.growth, 3)
    for axes in growth, chance:
        axes.yaxis.set_major_formatter(PercentFormatter(1))


def _draw_crises(part: SubFigure, ahead: Forecast) -> None:
    *level, fraction, chance = panels = part.subplots(1, 3 if ahead.growth is None else 2)
    if level:
        _draw_fans(level, ahead, ["consumption"], style.BLUE)
        level[0].set_title("Mean consumption")
    _draw_fans([fraction], ahead, ["crisis_fraction"], style.CRISIS)
    fraction.set_title(_marked("Households in crisis", ahead))
    _draw_chance(chance, ahead)
    for axes in panels:
        _label_steps(axes, ahead.fan, 4)
        axes.set_xlabel("" if "date" in ahead.fan else "Steps ahead")


def _draw_by_decile(part: SubFigure, ahead: Forecast, name: str, label: str, colour: str) -> None:
    panels = list(part.subplots(2, DECILES // 2, sharex=True).flat)
    _draw_fans(panels, ahead, by_decile(name), colour)
    _label_steps(panels[0], ahead.fan, 2)
    for decile, axes in enumerate(panels):
        axes.set_title(style.decile_title(decile), fontsize=9)
    part.supylabel(_marked(label, ahead), fontsize=9)


def _draw_state(part: SubFigure, ahead: Forecast, name: str) -> None:
    """The mean of one of the household's states: overall, and at both ends of the ladder."""
    titles = {name: "All households"}
    titles |= {by_decile(name)[decile]: style.decile_title(decile) for decile in (0, DECILES - 1)}
    for axes, (series, title) in zip(part.subplots(1, 3), titles.items(), strict=True):
        _draw_fan(axes, ahead, "fan", series, style.GREEN)
        _label_steps(axes, ahead.fan, 4)
        axes.set_title(title, fontsize=9)
    part.supylabel(_marked(style.literal(name), ahead), fontsize=9)


def _marked(label: str, ahead: Forecast) -> str:
    return label + ASSUMED if ahead.summary.get("assumes_classes") else label


def plot_route(ahead: Forecast, title: str | None = None) -> Figure:
    """The reverse stress test: the mildest shocks that end in a global crisis, and who falls."""
    _check(ahead)
    if ahead.route is None or ahead.falls is None:
        raise InputError("This forecast has no route to a crisis. Its summary's notes say why.")
    about = ahead.summary["route"]
    route = ahead.route.head(about["crisis_step"] + 6)
    with style.styled_figure(10, 6.4) as figure:
        panels = figure.subplot_mosaic(
            [["shocks", "whole"], ["classes", "order"]], width_ratios=(3, 2), height_ratios=(2, 3)
        )
        shocks, whole, classes = panels["shocks"], panels["whole"], panels["classes"]
        shocks.bar(route["step"], route["innovation"], color=style.INK, width=0.6)
        for name in route.columns.intersection(by_decile("innovation")):
            shocks.plot(route["step"], route[name], "_", color=style.ORANGE, ms=10)
        shocks.axhline(0, color=style.GREY, linewidth=0.6)
        own = ", and each decile's own in orange" if "innovation_d1" in route else ""
        shocks.set(title=f"New shocks{own}", ylabel="Standard deviations")

        whole.plot(route["step"], route["crisis_fraction"], color=style.CRISIS, marker="o", ms=3)
        whole.axhline(GLOBAL_CRISIS_LEVEL, color=style.GREY, linewidth=0.6, linestyle=":")
        whole.set(title="Households in crisis", ylim=(0, 1))
        whole.yaxis.set_major_formatter(PercentFormatter(1))

        deciles, shares = np.arange(1, DECILES + 1), route[by_decile("crisis_fraction")].T
        mesh = classes.pcolormesh(route["step"], deciles, shares, cmap=_SHADES, vmin=0, vmax=1)
        figure.colorbar(mesh, format=PercentFormatter(1), location="bottom", aspect=50, pad=0.01)
        classes.set(title="Each class in crisis", yticks=deciles, ylabel="Skill decile")
        classes.sharex(shocks)
        for axes, ticks in (whole, 4), (classes, 6):
            _label_steps(axes, route, ticks)
            axes.set_xlabel("" if "date" in route else "Steps ahead")
        _draw_falls(panels["order"], ahead.falls)
        lines = [
            f"The mildest shocks that bring a global crisis come to {about['length']:.2f} standard "
            f"deviations, and do so in step {about['crisis_step']}.",
            f"By any route, within {ahead.summary['horizon']:,} steps: {ahead.chance}.",
        ]
        if "interventions" in ahead.summary:
            lines += [f"Under the policy. {each}" for each in ahead.summary["interventions"][:3]]
        if "draw" in about:
            lines.append(
                "The route is that of the posterior's draw that is nearest to a crisis. In it, "
                f"{route['crisis_fraction'][0]:.0%} of households are in crisis already."
            )
        if ahead.summary.get("assumes_classes"):
            lines.append(ONLY_ASSUMED)
        style.headline(figure, title or "The most likely route to a global crisis", lines)
    return figure


def plot_inflation(rates: pd.DataFrame, title: str | None = None) -> Figure:
    """The table of `inflation`, up to its last 300 steps, or that of a forecast."""
    needed = [*_RATES, "inflation_error"]
    if not isinstance(rates, pd.DataFrame) or rates.empty or set(needed) - set(rates):
        raise InputError("The picture needs the table of inflation(), or a forecast's inflation.")
    expected = "natural_rate_error" in rates
    rates = rates if expected else rates.tail(_MOST_STEPS).reset_index()
    with style.styled_figure(9, 6) as figure:
        panels = figure.subplots(len(_RATES), sharex=True)
        for axes, (name, (label, colour)) in zip(panels, _RATES.items(), strict=True):
            rate, half = 100 * rates[name], 196 * rates.get(f"{name}_error", 0)
            axes.axhline(0, color=style.GREY, linewidth=0.6)
            axes.fill_between(
                rates["step"], rate - half, rate + half, color=colour, alpha=0.3, lw=0
            )
            axes.plot(rates["step"], rate, color=colour, lw=1, marker="o" * (len(rates) < 30), ms=3)
            axes.set(title=label, ylabel="Log points × 100")
        _label_steps(panels[-1], rates, 8)
        panels[-1].set_xlabel("" if "date" in rates else "Steps ahead" if expected else "Step")
        lines = ["Rates for one step. Bands are 95% Monte Carlo intervals of the expectations."]
        usual = "Expected interest and inflation" if expected else "Interest and inflation"
        style.headline(figure, title or usual, lines)
    return figure


def _check(ahead: object) -> None:
    if not isinstance(ahead, Forecast):
        raise InputError("The picture needs the result of forecast.")


def _draw_fan(axes: Axes, ahead: Forecast, table: str, series: str, colour: str) -> None:
    def of(side: Forecast) -> Any:
        fans = getattr(side, table)
        return fans[fans["series"] == series]

    fan = of(ahead)
    for low, high, alpha in _BANDS:
        axes.fill_between(fan["step"], fan[low], fan[high], color=colour, alpha=alpha, lw=0)
    axes.plot(fan["step"], fan["median"], color=colour, linewidth=1.3)
    if ahead.policy is not None:
        other = of(ahead.policy)
        axes.plot(other["step"], other["median"], color=style.INK, ls="--", lw=1)
        axes.plot(other["step"], other[["q05", "q95"]], color=style.INK, ls=":", lw=0.9)
    axes.margins(x=0)


def _draw_fans(panels: list[Axes], ahead: Forecast, names: list[str], colour: str) -> None:
    for axes, name in zip(panels, names, strict=True):
        _draw_fan(axes, ahead, "fan", name, colour)
    fans = ahead.fan[ahead.fan["series"].isin(names)]
    shares = names[0].startswith("crisis")
    wide = not shares and (fans["q95"] > 10 * fans["q05"]).any() and fans["q05"].min() > 0
    for place, axes in enumerate(panels):
        if place and (shares or wide):
            axes.sharey(panels[0])
            axes.tick_params(labelleft=place == DECILES // 2)
    if shares:
        panels[0].set_ylim(-0.02, 1.02)
        panels[0].yaxis.set_major_formatter(PercentFormatter(1))
    elif wide:
        panels[0].set_yscale("log")
        panels[0].autoscale(axis="y")
        if fans["q95"].max() < 100 * fans["q05"].min():
            panels[0].yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        panels[0].yaxis.set(major_formatter="{x:g}", minor_formatter=NullFormatter())


def _draw_chance(axes: Axes, ahead: Forecast) -> None:
    sides = [(ahead, style.CRISIS, "-"), (ahead.policy, style.INK, "--")]
    summaries = [(each.summary, colour, line) for each, colour, line in sides if each is not None]
    for summary, colour, line in summaries:
        by_step = summary["crisis_probability_by_step"]
        axes.plot(np.arange(1, len(by_step) + 1), by_step, color=colour, linestyle=line)
        ends = summary["crisis_probability_lower"], summary["crisis_probability_upper"]
        axes.plot([len(by_step)] * 2, ends, color=colour, marker="_")
    chances = [summary["crisis_probability"] for summary, _, _ in summaries]
    if 0 < max(chances) < 1e-3:
        axes.set_yscale("log", nonpositive="mask")
        top = max(summary["crisis_probability_upper"] for summary, _, _ in summaries)
        axes.set_ylim(min(filter(None, chances)) / 300, top * 2)
    else:
        axes.set_ylim(0, None if max(chances) else 1)
    axes.set(title=_marked("Chance of a global crisis by then", ahead), xlim=(0, None))


def _draw_falls(axes: Axes, falls: pd.DataFrame) -> None:
    bars = axes.barh(falls.index, falls["share_of_shocks"], color=style.CRISIS, height=0.65)
    when = [f"step {step}" if step else "already" for step in falls["step"]]
    axes.bar_label(bars, when, padding=3, fontsize=8)
    axes.set_yticks(falls.index, [f"Decile {decile}" for decile in falls["decile"]])
    axes.invert_yaxis()
    axes.set(title="The order in which they fall", xlim=(0, 1.2), xticks=np.linspace(0, 1, 5))
    axes.set_xlabel("Share of the shocks that puts over half of it in crisis")
    axes.xaxis.set_major_formatter(PercentFormatter(1))


def _label_steps(axes: Axes, table: pd.DataFrame, ticks: int) -> None:
    axes.xaxis.set_major_locator(MaxNLocator(ticks, integer=True, steps=[1, 2, 4, 5, 10]))
    if "date" in table:
        dates = dict(zip(table["step"], map(style.literal, table["date"]), strict=True))
        axes.xaxis.set_major_formatter(FuncFormatter(lambda step, _: dates.get(step, "")))
