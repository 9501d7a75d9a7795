"""The states that a class of household declares, such as its belief or its wealth."""

import numpy as np

from reflexive_dsge.core.columns import by_decile
from reflexive_dsge.report import style
from reflexive_dsge.server.charts import Axis, Chart, Panel, plain
from reflexive_dsge.server.charts.crisis_charts import DECILE_AXIS, DECILE_MIDDLES, series_chart
from reflexive_dsge.server.visitor.recording import Recording, Statistics
from reflexive_dsge.utils.arrays import Floats


def over_time(recording: Recording, window: int, name: str) -> Panel:
    poorest, *_, richest = by_decile(name)
    lines = {
        richest: ("Richest decile", style.GREEN, 1),
        poorest: ("Poorest decile", style.PURPLE, 1),
        name: ("All", style.BLUE, 2),
    }
    values = recording.rows(window)[:, list(map(recording.economy.kind.columns.index, lines))]
    y = Axis(*_span(values))
    chart = series_chart(f"state-{name}", f"Mean {name}", recording, window, y)
    for (column, (label, colour, width)), line in zip(lines.items(), values.T, strict=True):
        chart.line(column, recording.steps(window), line, colour, width)
        chart.key(label, colour, "line")
    chart.key("Global crisis", style.CRISIS_SHADE)
    return chart.panel


def by_class(statistics: Statistics | None, name: str) -> Panel:
    """Each decile's mean over the steps that the averages cover."""
    summary = {} if statistics is None else statistics.summary
    means = np.array([summary.get(f"mean_{column}", 0.0) for column in by_decile(name)])
    low, high = _span(means)
    x = Axis(low, high + 0.5 * (high - low), ticks=(0,))
    chart = Chart(f"deciles-{name}", "On average", x, DECILE_AXIS, grid=False)
    chart.boxes("bars", (0, means), (DECILE_MIDDLES - 4.2, DECILE_MIDDLES + 4.2), style.BLUE)
    for middle, mean in zip(DECILE_MIDDLES, means, strict=True) if summary else ():
        chart.label(max(mean, 0), middle, plain(float(f"{mean:.3g}")), "after")
    return chart.panel


def _span(values: Floats) -> tuple[float, float]:
    """From zero to the values, and never empty."""
    low, high = 1.05 * min(values.min(), 0), 1.05 * max(values.max(), 0)
    return low, high if high > low else 1
