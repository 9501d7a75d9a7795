"""The page's charts as files: any one as a picture, and a crisis as an animation."""

import base64
import io
import re
import textwrap
import threading
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path
from PIL import Image

from reflexive_dsge.core.columns import CRISIS_FRACTION, GLOBAL_CRISIS_LEVEL
from reflexive_dsge.report import style
from reflexive_dsge.server.charts import SIDE, Panel
from reflexive_dsge.server.charts.network_charts import positions
from reflexive_dsge.server.visitor.recording import RASTER_STEPS, Recording
from reflexive_dsge.simulation.run import global_crises
from reflexive_dsge.utils.arrays import Floats
from reflexive_dsge.utils.errors import InputError

MOST_FRAMES, _MARGIN, _FRAME_MILLISECONDS = 80, 10, 250
_drawing = threading.Lock()  # Matplotlib's settings and fonts are shared by all threads


def picture(panel: Panel, caption: str) -> bytes:
    """A chart as a PNG file, whatever the size of the visitor's screen."""
    with _drawing, style.styled_figure(8, 4.5) as figure:
        axes = figure.add_subplot(xlim=(0, 100), ylim=(0, 100), axisbelow=True)
        axes.set_title(style.literal(panel["title"]), fontsize=12, fontweight="bold")
        _write_caption(figure, caption)
        for axis, about in (axes.xaxis, panel["x"]), (axes.yaxis, panel["y"]):
            ticks = about["ticks"]
            axis.set_ticks([t["at"] for t in ticks], [style.literal(t["text"]) for t in ticks])
            before, index, after = about["label"]
            axis.set_label_text(before + (f"$_{{{index}}}$" if index else "") + after)
        if panel["grid"]:
            axes.grid(axis="y", color="#E8EAED")
        if image := panel.get("image"):
            content = io.BytesIO(base64.b64decode(image["source"].partition(",")[2]))
            pixels, extent = Image.open(content).convert("RGB"), (0, image["width"], 0, 100)
            axes.imshow(pixels, extent=extent, aspect="auto", interpolation="nearest")
        for order, mark in enumerate(panel["marks"], 1):
            _draw_mark(axes, mark, order)
        for label in panel["labels"]:
            _draw_label(axes, label)
        if panel["key"]:
            handles = list(map(_key_handle, panel["key"]))
            figure.legend(handles=handles, loc="outside lower center", ncols=min(len(handles), 3))
        figure.savefig(file := io.BytesIO(), format="png", dpi=200)
    return file.getvalue()


def _write_caption(figure: Figure, caption: str) -> None:
    lines = style.literal(textwrap.fill(caption, 125))
    figure.suptitle(lines, x=0.99, ha="right", fontsize=8, color=style.GREY)


def _draw_mark(axes: Axes, mark: Panel, order: int) -> None:
    pieces = [
        np.array(re.findall(r"-?\d+", each), float).reshape(-1, 2) * [100 / SIDE, -100 / SIDE]
        + [0, 100]
        for each in mark["path"].replace("h.1", "").split("M")[1:]
        if each.strip("Z")
    ]
    if not pieces:
        return
    if "h.1" in mark["path"]:
        x, y = np.concatenate(pieces).T
        size = 0.6 * mark["width"]
        axes.plot(x, y, "o", color=mark["stroke"], ms=size, mew=0, zorder=order)
        return
    patch = PathPatch(
        Path.make_compound_path(*map(Path, pieces)),
        facecolor=mark.get("fill", "none"),
        edgecolor=mark.get("stroke", "none"),
        linewidth=0.7 * mark.get("width", 0),
        linestyle="--" if "dash" in mark else "-",
        joinstyle="round",
        zorder=order,
    )
    axes.add_artist(patch)


def _draw_label(axes: Axes, label: Panel) -> None:
    looks = label["look"].split()
    side = "center" if "region" in looks else "left" if "after" in looks else "right"
    axes.annotate(
        style.literal(label["text"]),
        (label["left"], label["bottom"]),
        ({"center": 0, "left": 4, "right": -4}[side], 0),
        textcoords="offset points",
        ha=side,
        va="center",
        color="white" if {"flag", "inside"} & {*looks} else style.INK,
        fontsize=14 if "region" in looks else 9,
        bbox={"color": style.INK, "pad": 2} if "flag" in looks else None,
        zorder=100,
    )


def _key_handle(entry: Panel) -> Patch | Line2D:
    look: Panel = {"color": entry["colour"], "label": style.literal(entry["text"])}
    if entry["shape"] == "box":
        return Patch(**look)
    dot = entry["shape"] == "dot"
    return Line2D([], [], marker="o" if dot else "", linestyle="" if dot else "-", **look)


def crisis_steps(fractions: Floats) -> slice:
    """Around the global crisis with the most households in it, summed over its steps."""
    starts, stops = global_crises(fractions)
    if not starts.size:
        raise InputError(
            f"There was no global crisis in the last {min(fractions.size, RASTER_STEPS):,} steps, "
            "so there is none to animate. Play on, or hit the economy."
        )
    spells = zip(starts[::-1], stops[::-1], strict=True)  # of equal ones, the latest
    start, stop = max(spells, key=lambda spell: fractions[slice(*spell)].sum())
    first = max(start - _MARGIN, 0)
    return slice(first, min(stop + _MARGIN, first + MOST_FRAMES, fractions.size))


def animation(recording: Recording, caption: str) -> bytes:
    """A GIF file of the raster's households, in their places in the view Network."""
    fractions = recording.rows(RASTER_STEPS)[:, CRISIS_FRACTION]
    shown = crisis_steps(fractions)
    steps, fractions = recording.steps(RASTER_STEPS)[shown], fractions[shown]
    x, y = (each[recording.ranks] for each in positions(recording.economy.population))
    frames = []
    with _drawing, style.styled_figure(7.2, 5) as figure:
        figure.set_dpi(100)
        canvas: Any = FigureCanvasAgg(figure)
        _write_caption(figure, caption)
        people, series = figure.subplots(2, height_ratios=(4, 1))
        people.set(xlabel="Skill percentile, poorest to richest", yticks=[], xlim=(-2, 102))
        people.spines["left"].set_visible(False)
        people.plot(x, y, "o", color=style.BLUE, ms=5, mew=0)
        (hit,) = people.plot([], [], "o", color=style.CRISIS, ms=8, mew=0, animated=True)
        title = people.set_title("Step", fontsize=12, fontweight="bold", animated=True)
        series.plot(steps, fractions, color=style.CRISIS)
        series.axhline(GLOBAL_CRISIS_LEVEL, color=style.GREY, linewidth=0.6, ls="--")
        series.set(ylim=(-0.05, 1.05), ylabel="In crisis")
        series.yaxis.set_major_formatter("{x:.0%}")
        series.xaxis.set_major_formatter(lambda step, _: style.literal(recording.date(step)))
        series.locator_params(axis="x", integer=True, nbins=6)
        (cursor,) = series.plot([], [], color=style.INK, animated=True)
        canvas.draw()
        background = canvas.copy_from_bbox(figure.bbox)
        for step, fraction, flags in zip(steps, fractions, recording.raster()[shown], strict=True):
            canvas.restore_region(background)
            hit.set_data(x[flags], y[flags])
            cursor.set_data([step, step], [0, 1])
            when = style.literal(recording.date(step)) if recording.dates else f"Step {step:,}"
            title.set_text(f"{when}: {fraction:.0%} of households are in crisis (orange)")
            for artist in hit, cursor, title:
                figure.draw_artist(artist)
            frame = Image.fromarray(np.array(canvas.buffer_rgba())[..., :3])
            frames.append(frame.quantize(128, Image.Quantize.FASTOCTREE))
    first, *rest = frames
    keywords = {"save_all": True, "append_images": rest, "loop": 0}
    first.save(file := io.BytesIO(), "gif", duration=_FRAME_MILLISECONDS, **keywords)
    return file.getvalue()
