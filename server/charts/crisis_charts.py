"""The panels that show a run over time, and its statistics."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from reflexive_dsge.core import columns
from reflexive_dsge.report import style
from reflexive_dsge.server.charts import Axis, Chart, Panel, numbers, percent, plain, power_of_ten
from reflexive_dsge.server.visitor.recording import Recording, Statistics
from reflexive_dsge.simulation.run import global_crises
from reflexive_dsge.simulation.tally import HISTOGRAM_BINS
from reflexive_dsge.utils.arrays import Flags, Floats, Integers

SKILL_AXIS = Axis(0, 100, "Skill percentile", ticks=(0, 25, 50, 75, 100))
SHARE_AXIS = Axis(0, 1.02, "Share x_<", ticks=(0, 0.5, 1), show=percent)
DECILE_MIDDLES = np.arange(5.0, 100, 10)
DECILE_AXIS = Axis(
    0, 100, "Skill decile", ticks=DECILE_MIDDLES.tolist(), show=lambda at: f"{at // 10 + 1:.0f}"
)
PALE_GREY = "#B4BAC1"
"""For a broad line that must show behind a thin one."""
PALE_BLUE = "#CFE6F5"
AVERAGES = {"mean": "In crisis, mean", "probability": "Global crisis, P", "count": "Global crises"}
_MOST_EVENT_LABELS, _MOST_BARS = 4, 40


def raster(recording: Recording, window: int, x_label: str = "") -> Panel:
    x = time_axis(recording, window, x_label)
    chart = Chart("raster", "Who is in crisis", x, SKILL_AXIS, grid=False)
    shares = by_percentile(recording.raster(window))
    chart.image(shares.T[::-1], (style.CALM, style.CRISIS), recording.time + 0.5)
    chart.key("In crisis", style.CRISIS)
    chart.key("Not in crisis", style.CALM)
    mark_events(chart, recording, labelled=True)
    return chart.panel


def by_percentile(in_crisis: Flags) -> Floats:
    """For each step, the share in crisis of each hundredth of the households, or of each one."""
    bounds = np.unique(np.arange(101) * in_crisis.shape[1] // 100)
    counts = np.add.reduceat(in_crisis.view(np.uint8), bounds[:-1], axis=1, dtype=np.uint8)
    shares: Floats = counts / np.diff(bounds)
    return shares


def consumption(recording: Recording, window: int, baseline: Recording | None = None) -> Panel:
    both = [each.rows(window)[:, columns.CONSUMPTION] for each in (recording, baseline) if each]
    y = log_axis(np.concatenate(both))
    chart = series_chart("consumption", "Mean consumption", recording, window, y)
    if baseline is not None:
        chart.line("baseline", baseline.steps(window), both[1], PALE_GREY, 4)
        chart.key("With the policy", style.BLUE, "line")
        chart.key("With none", PALE_GREY, "line")
    chart.line("series", recording.steps(window), both[0], style.BLUE)
    chart.key("Global crisis", style.CRISIS_SHADE)
    return chart.panel


def crisis_fraction(recording: Recording, window: int, x_label: str = "Step") -> Panel:
    chart = series_chart("fraction", "Households in crisis", recording, window, SHARE_AXIS, x_label)
    mark_global_level(chart)
    fractions = recording.rows(window)[:, columns.CRISIS_FRACTION]
    chart.line("series", recording.steps(window), fractions, style.CRISIS)
    chart.key(f"Global: over {columns.GLOBAL_CRISIS_LEVEL:.0%}", style.CRISIS_SHADE)
    return chart.panel


def shock(recording: Recording, window: int, title: str) -> Panel:
    values = recording.rows(window)[:, columns.SHOCK]
    largest = float(abs(values).max())
    unit = 0.1 if 0 < largest < 0.3 else 1  # a real history's shocks are small
    reach = unit * (largest // unit + 1)
    y = Axis(-reach, reach, "Shock ξ", ticks=(-reach, 0, reach))
    chart = Chart("shock", title, time_axis(recording, window, "Step"), y)
    chart.line("series", recording.steps(window), values, style.INK, 1.1)
    mark_events(chart, recording)
    return chart.panel


def time_in_crisis(statistics: Statistics | None) -> Panel:
    """Bars that line up with the raster's rows."""
    middles, x = DECILE_MIDDLES, Axis(0, 1, ticks=(0, 0.5, 1), show=percent)
    chart = Chart("deciles", "Time in crisis", x, DECILE_AXIS, grid=False)
    chart.boxes("track", (0, 1), (middles - 4.2, middles + 4.2), style.CALM)
    if statistics is not None:
        shares = [statistics.summary[name] for name in columns.by_decile("time_in_crisis")]
        chart.boxes("bars", (0, shares), (middles - 4.2, middles + 4.2), style.CRISIS)
        for middle, share in zip(middles, shares, strict=True):
            chart.label(share, middle, f"{share:.0%}", "inside" if share > 0.6 else "after")
    return chart.panel


def distribution(statistics: dict[str, Statistics | None]) -> Panel:
    """p(x_<) as bars for the first society, and as an outline for a second."""
    densities = {
        name: each.histogram * each.histogram.size / each.histogram.sum()
        for name, each in statistics.items()
        if each is not None
    }
    least = min((values[values > 0].min() for values in densities.values()), default=0.1)
    floor = 10 ** np.floor(np.log10(least / 1.5))
    x = Axis(0, 1, "Share of households in crisis, x_<", ticks=5, show=percent)
    y = Axis(floor, 100, "Density p(x_<), log scale", log=True, ticks=7, show=_log_tick)
    chart = Chart("distribution", "How large crises get", x, y)
    chart.boxes("global", (columns.GLOBAL_CRISIS_LEVEL, 1), (floor, y.high), style.CRISIS_SHADE)
    _histograms(chart, np.linspace(0, 1, HISTOGRAM_BINS + 1), densities)
    chart.key("Global crisis", style.CRISIS_SHADE)
    return chart.panel


def lengths(durations: dict[str, Integers]) -> Panel:
    """The number of global crises of each length, in the manner of `distribution`."""
    longest = int(max(5, *(each.max(initial=0) for each in durations.values())))
    width = -(-longest // _MOST_BARS)
    edges = np.arange(0.5, longest + width, width, dtype=np.float64)
    counts = {name: np.histogram(each, edges)[0] for name, each in durations.items()}
    most = max(10, 1.05 * max(each.max() for each in counts.values()))
    label = "Length in steps" + f", in bins of {width:,}" * (width > 1)
    x, y = Axis(edges[0], max(edges[-1], 10.5), label, ticks=5), Axis(0, most, "Global crises")
    chart = Chart("lengths", "How long they last", x, y)
    _histograms(chart, edges, counts)
    if not any(map(len, durations.values())):
        chart.label((x.low + x.high) / 2, most / 2, "None so far", "region")
    return chart.panel


def _histograms(chart: Chart, edges: Floats, heights: Mapping[str, Any]) -> None:
    """Bars for the first society, and an outline for a second."""
    floor, gap = chart.y.low, 0.05 * (edges[1] - edges[0])
    for k, (name, values) in enumerate(heights.items()):
        if k == 0:
            sides = edges[:-1] + gap, edges[1:] - gap
            chart.boxes("bars", sides, (floor, np.maximum(values, floor)), style.SKY)
            chart.key(name, style.SKY)
        else:
            chart.line("second", edges.repeat(2)[1:-1], values.repeat(2), style.INK, 2)
            chart.key(name, style.INK, "line")


def headline(recording: Recording, statistics: Statistics | None, *, brief: bool = False) -> Panel:
    """The numbers of `run.summary`, after those of the present step."""
    now = recording.economy.last_row[columns.CRISIS_FRACTION]
    tiles = [("now", "In crisis now", f"{now:.1%}", "of households")]
    if statistics is not None:
        summary, counted = statistics.summary, recording.time + 1 - statistics.first_step
        mean, error = (summary[f"mean_crisis_fraction{end}"] for end in ("", "_error"))
        p, low, high = (summary[f"global_crisis_probability{e}"] for e in ("", "_lower", "_upper"))
        count, length = summary["crisis_count"], summary["mean_crisis_duration"]
        spread = f"± {error:.1%} (s.e.)" if counted >= 20 else "too few steps for an error"
        lasting = f"mean length {length:.1f}" if count else "none so far"
        tiles += [
            ("mean", AVERAGES["mean"], f"{mean:.1%}", spread),
            ("probability", AVERAGES["probability"], f"{p:.1%}", f"{low:.1%} to {high:.1%} (95%)"),
            ("count", AVERAGES["count"], f"{count:,}", lasting),
        ]
    else:
        tiles += [(name, label, "–", "not measured yet") for name, label in AVERAGES.items()]
    if not brief:
        society = recording.economy.population.society
        gap = f"mean edge distance {society.mean_edge_distance:.3f}"
        tiles.append(("gini", "Gini of skill", f"{society.realised_gini:.3f}", gap))
    return numbers(tiles[1:] if brief else tiles)


def log_axis(values: Floats) -> Axis:
    """Whole decades, so that the axis holds still as the window scrolls."""
    low, high = np.floor(np.log10(values.min())), np.floor(np.log10(values.max())) + 1
    return Axis(10**low, 10**high, "Log scale", log=True, ticks=3, show=_log_tick)


def time_axis(recording: Recording, window: int, label: str = "") -> Axis:
    first = int(recording.steps(window)[0])
    gaps = 6 if first < 9000 else 3  # longer numbers need more room
    ticks: int | range = gaps
    if recording.dates:  # as far apart as a whole number of years, in quarters and in months
        apart = 4 if window < 24 else 12 * -(-window // 60)
        ticks, label = range(1, len(recording.dates) + 1, apart), ""
    return Axis(first - 0.5, first + window - 0.5, label, ticks=ticks, show=recording.date)


def series_chart(
    name: str, title: str, recording: Recording, window: int, y: Axis, x_label: str = ""
) -> Chart:
    chart = Chart(name, title, time_axis(recording, window, x_label), y)
    starts, stops = global_crises(recording.rows(window)[:, columns.CRISIS_FRACTION])
    spans = chart.x.low + starts, chart.x.low + stops
    chart.boxes("global", spans, (y.low, y.high), style.CRISIS_SHADE)
    mark_events(chart, recording)
    return chart


def mark_global_level(chart: Chart) -> None:
    level, x = columns.GLOBAL_CRISIS_LEVEL, chart.x
    chart.segments("level", x.low, level, x.high, level, colour=style.INK, dash="5 5", width=0.8)


def mark_events(
    chart: Chart, recording: Recording, *, labelled: bool = False, until: int = 0
) -> None:
    """Those that have happened, or that come by step `until` or in the next."""
    x, y, coming = chart.x, chart.y, max(recording.time + 1, until)
    numbered = [each for each in enumerate(recording.events) if x.low < each[1].step <= coming]
    steps = [event.step - 0.5 for _, event in numbered]
    chart.segments("events", steps, y.low, steps, y.high, colour=style.INK, width=1.5)
    for number, event in numbered[-_MOST_EVENT_LABELS:] if labelled else ():
        chart.flag(event.step - 0.5, 92 - 15 * (number % _MOST_EVENT_LABELS), event.text)


def _log_tick(value: float) -> str:
    if 1e-3 <= value <= 1e3 or abs(np.log10(value) - round(np.log10(value))) > 1e-6:
        return plain(float(f"{value:.2g}"))
    return power_of_ten(round(np.log10(value)))
