"""A backtest in one figure: the forecasts against what happened, and their scores by horizon."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator, PercentFormatter

from reflexive_dsge.files.understood import counted
from reflexive_dsge.forecasting.backtest.result import Backtest
from reflexive_dsge.forecasting.backtest.rivals import MODEL, NAMES
from reflexive_dsge.report import style
from reflexive_dsge.utils.errors import InputError

_COLOURS = dict(zip(NAMES, (style.BLUE, style.VERMILION, style.ORANGE, style.GREY), strict=True))
_SCORES = {
    "rmse": "Root mean squared error",
    "crps": "CRPS (lower is better)",
    "coverage": "Outcomes within the 90% band",
}


def plot_backtest(record: Backtest, title: str | None = None) -> Figure:
    """The forecasts at the shortest and the longest horizon, and all forecasters' scores."""
    if not isinstance(record, Backtest):
        raise InputError("The picture needs the result of backtest.")
    horizons = record.summary["horizons"]
    drawn = sorted({horizons[0], horizons[-1]})
    with style.styled_figure(10, 7) as figure:
        above, below = figure.subfigures(2, squeeze=False, height_ratios=(6, 5))[:, 0]
        panels = above.subplots(1, len(drawn), squeeze=False)[0]
        for axes, horizon in zip(panels, drawn, strict=True):
            _draw_record(axes, record.forecasts[record.forecasts["horizon"] == horizon])
            axes.set_title(f"Change of consumption over {counted(horizon, 'period')}")
        panels[0].set_ylabel("Log points × 100")
        above.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
        for axes, name in zip(below.subplots(1, len(_SCORES)), _SCORES, strict=True):
            _draw_scores(axes, record.scores, name, horizons)
        below.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=4)
        lines = [f"{record.basis}. No forecast saw the periods after its origin."]
        lines += [f"{ahead}: {verdict}" for ahead, verdict in record.verdicts().items()][:4]
        style.headline(figure, title or f"A record of forecasts: {record.summary['title']}", lines)
    return figure


def _draw_record(axes: Axes, forecasts: pd.DataFrame) -> None:
    model, rival = (forecasts[forecasts["forecaster"] == name] for name in (MODEL, "growth_ar1"))
    places = np.arange(len(model))
    band = 100 * model["q05"], 100 * model["q95"]
    axes.plot(places, 100 * model["actual"], "o", color=style.INK, ms=3, label="What happened")
    axes.plot(places, 100 * model["mean"], color=style.BLUE, label="The model's forecast")
    axes.fill_between(places, *band, color=style.BLUE, alpha=0.18, lw=0, label="Its 90% band")
    axes.plot(places, 100 * rival["mean"], "--", color=style.VERMILION, label=NAMES["growth_ar1"])
    axes.axhline(0, color=style.GREY, linewidth=0.6)
    dates = dict(enumerate(map(style.literal, model["date"])))
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda place, _: dates.get(place, "")))
    axes.margins(x=0.01)


def _draw_scores(axes: Axes, scores: pd.DataFrame, name: str, horizons: list[int]) -> None:
    places, width = np.arange(len(horizons)), 0.8 / len(NAMES)
    for k, (forecaster, label) in enumerate(NAMES.items()):
        heights = 100 * scores[scores["forecaster"] == forecaster][name]
        shift = (k + 0.5) * width - 0.4
        axes.bar(places + shift, heights, width, color=_COLOURS[forecaster], label=label)
    axes.set_xticks(places, list(map(str, horizons)))
    axes.set(title=_SCORES[name], xlabel="Periods ahead")
    if name == "coverage":
        axes.axhline(90, color=style.INK, linewidth=0.8, linestyle=":")
        axes.set_ylim(0, 100)
        axes.yaxis.set_major_formatter(PercentFormatter())
