"""A fit's history, and what would have been. All bands hold 90% of its posterior."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from reflexive_dsge.core.columns import by_decile
from reflexive_dsge.report import style
from reflexive_dsge.server.charts import Axis, Chart, Panel, numbers, signed_percent, table, text
from reflexive_dsge.server.charts.crisis_charts import (
    DECILE_AXIS,
    DECILE_MIDDLES,
    PALE_BLUE,
    PALE_GREY,
    mark_events,
)
from reflexive_dsge.server.visitor.recording import Recording

if TYPE_CHECKING:
    import pandas as pd

    from reflexive_dsge.estimation.findings.what_if import WhatIf
    from reflexive_dsge.estimation.fit import Fit


def history_panels(fit: "Fit", recording: Recording) -> list[Panel]:
    """The data, and what the fit makes of them."""
    from reflexive_dsge.report.estimation import words  # it is slow to import

    history, estimates = fit.history, words.estimates(fit)
    consumption = _levels(recording, {"Data": history["consumption"]})
    part = history[["confidence", "confidence_lower", "confidence_upper"]]
    column = 1 if fit.draws.empty else slice(2, 4)
    return [
        text("numbers", words.setting(fit)) | {"title": fit.settings.title},
        consumption.panel,
        _band("confidence", "Confidence's part of consumption", recording, part),
        *_further_series(fit, recording),
        table(
            "estimates",
            "What the data taught",
            [np.append(row[0], row[column]).tolist() for row in estimates.rows],
            np.append("", estimates.header[column]).tolist(),
        ),
        text(
            "about",
            " ".join([fit.summary["verdict"]["text"], *fit.summary.get("warnings", ())]),
        ),
    ]


def what_if_panels(
    fit: "Fit", what_if: "WhatIf | None", recording: Recording, classes: bool, reason: str
) -> list[Panel]:
    if what_if is None:
        advice = reason or "Choose one in the settings, and start it, to see what would have been."
        return [
            text("numbers", advice) | {"title": "No answer yet" if reason else "No policy yet"},
            _levels(recording, {"Data": fit.history["consumption"]}).panel,
        ]
    paths, effects = what_if.paths, what_if.effects.set_index("outcome")
    lines = {"As it was": paths["consumption"], "What if": paths["counterfactual"]}
    labels = {
        "consumption": f"Mean consumption from {what_if.since}",
        "growth_volatility": "Volatility of growth",
    }
    tiles = [(name, label, *_effect(fit, *effects.loc[name])) for name, label in labels.items()]
    falls = [
        [
            f"{peak} to {trough}",
            _percent(change),
            " ".join(_effect(fit, middle, low, high, brief=True)),
        ]
        for peak, trough, change, middle, low, high in what_if.recessions.itertuples(index=False)
        if fit.data.step(trough) >= fit.data.step(what_if.since)
    ]
    return [
        numbers(tiles),
        _levels(recording, lines).panel,
        _band("effect", "Effect on consumption", recording, paths[["effect", "lower", "upper"]]),
        table("recessions", "Recessions", falls, ["", "As it was", "What if"]),
        *([_decile_effects(effects)] if classes else []),
        text(
            "about",
            f"History's own shocks, replayed with {what_if.description}. {what_if.note} To keep "
            "the answer, give the scenario to rdsge estimate FIT --what-if.",
        ),
    ]


def _further_series(fit: "Fit", recording: Recording) -> list[Panel]:
    """Labour, and the first survey, against what the model makes of them."""
    panels = []
    for number, (kind, rows) in enumerate(fit.indicators.groupby("kind", sort=False), 1):
        rows = rows[rows["series"] == (name := rows["series"].iloc[0])]
        data, model, low, high = values = rows[["data", "model", "lower", "upper"]].to_numpy().T
        known, steps = values[np.isfinite(values)], np.arange(1, data.size + 1)
        y = Axis.around(known) if kind == "confidence" else Axis.of_changes(known)
        title = name if kind == "confidence" else f"Labour, from {name}"
        chart = _dated_chart(f"series-{number}", title, recording, y)
        chart.band("band", steps, low, high, PALE_BLUE)
        chart.line("series", steps, model, style.BLUE)
        chart.dots("data", steps[seen := np.isfinite(data)], data[seen], style.INK, 2.5)
        chart.key("Data" if kind == "confidence" else "Off trend", style.INK, "dot")
        chart.key("Model", style.BLUE, "line")
        panels.append(chart.panel)
    return panels


def _percent(log_change: float) -> str:
    return signed_percent(float(np.expm1(log_change)))


def _effect(
    fit: "Fit", middle: float, low: float, high: float, brief: bool = False
) -> tuple[str, str]:
    if fit.draws.empty:
        return _percent(middle), "" if brief else "at the best fit, with no interval"
    interval = f"{_percent(low)} to {_percent(high)}"
    return _percent(middle), f"({interval})" if brief else f"{interval} (90%)"


def _dated_chart(name: str, title: str, recording: Recording, y: Axis) -> Chart:
    """Over the whole history, with a line at the date that has been reached."""
    periods = len(recording.dates)
    apart = 4 if periods < 24 else 12 * -(-periods // 48)  # a whole number of years
    x = Axis(0.5, periods + 0.5, ticks=range(1, periods + 1, apart), show=recording.date)
    chart = Chart(name, title, x, y)
    mark_events(chart, recording, until=periods)
    if (now := recording.time) < periods:
        chart.segments("now", now, y.low, now, y.high, colour=style.CRISIS, width=1.5)
        chart.key("Now", style.CRISIS, "line")
    return chart


def _levels(recording: Recording, lines: Mapping[str, ArrayLike]) -> Chart:
    """In the data's units. Of two lines, the first is broad and pale."""
    values = np.array(list(lines.values()))
    y = Axis.around(values)
    chart = _dated_chart("consumption", "Consumption per head", recording, y)
    looks = [("data", PALE_GREY, 4), ("series", style.BLUE, 1.5)][-len(lines) :]
    for label, line, (name, colour, width) in zip(lines, values, looks, strict=True):
        chart.line(name, np.arange(1, line.size + 1), line, colour, width)
        chart.key(label, colour, "line")
    return chart


def _band(name: str, title: str, recording: Recording, logs: "pd.DataFrame") -> Panel:
    """`logs` has a median and the two ends of its band, as differences of logarithms."""
    middle, low, high = changes = np.expm1(logs.to_numpy(float).T)
    y = Axis.of_changes(changes)
    chart, steps = _dated_chart(name, title, recording, y), np.arange(1, middle.size + 1)
    chart.band("band", steps, low, high, PALE_BLUE)
    chart.line("series", steps, middle, style.BLUE)
    if (high - low).max() > 1e-9:
        chart.key("Median", style.BLUE, "line")
        chart.key("90%", PALE_BLUE)
    return chart.panel


def _decile_effects(effects: "pd.DataFrame") -> Panel:
    middle, low, high = np.expm1(effects.loc[by_decile("consumption")].to_numpy(float).T)
    left, right = min(low.min(), 0), max(high.max(), 1e-3)
    x = Axis(left, right + 0.5 * (right - left), ticks=(0,))
    chart = Chart("gains", "Effect by decile", x, DECILE_AXIS, grid=False)
    chart.boxes("band", (low, high), (DECILE_MIDDLES - 3, DECILE_MIDDLES + 3), PALE_BLUE)
    chart.segments("zero", 0, 0, 0, 100, colour=style.INK)
    chart.dots("median", middle, DECILE_MIDDLES, style.BLUE, 7)
    for place, end, value in zip(DECILE_MIDDLES, high, middle, strict=True):
        chart.label(max(end, 0), place, signed_percent(value), "after")
    chart.key("90%", PALE_BLUE)
    return chart.panel
