"""Light charts for board.vue, which stretches them to any size.

Marks are SVG paths in a square of side `SIDE`. All text is placed by percentage and set by the
browser, so it is as legible on a phone as on a wall.
"""

import base64
import io
import zlib
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Self

import numpy as np
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike
from PIL import Image, ImageColor

from reflexive_dsge.utils.arrays import Floats

SIDE = 10_000
_SHADES, _IMAGE_WIDTH, _IMAGE_HEIGHT = 60, 1000, 100
Panel = dict[str, Any]


def plain(value: float) -> str:
    return f"{value:,.6g}".replace("-", "−")


def power_of_ten(exponent: int) -> str:
    return "10" + str(exponent).translate(str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"))


def percent(value: float) -> str:
    return f"{100 * value:.4g}%"


def signed_percent(value: float, spec: str = "") -> str:
    spec = spec or (".1f" if value < 1 else ",.0f")
    return f"{100 * value:+z{spec}}%".replace("-", "−")


@dataclass(frozen=True)
class Axis:
    low: float
    high: float
    label: str = ""
    """The character after an underscore is set as a subscript."""
    log: bool = False
    ticks: int | Iterable[float] = 4
    """Where they stand, or about how many gaps lie between them."""
    show: Callable[[float], str] = plain

    @classmethod
    def around(cls, values: Floats) -> Self:
        """With a small margin beyond the least and the greatest of these values."""
        margin = 0.05 * np.ptp(values) + 1e-4 * abs(values).max()
        return cls(values.min() - margin, values.max() + margin)

    @classmethod
    def of_changes(cls, values: Floats) -> Self:
        """For fractions of either sign, in percent. It always takes in zero."""
        low, high = 1.1 * min(values.min(), -1e-3), 1.1 * max(values.max(), 1e-3)
        return cls(low, high, show=lambda at: signed_percent(at, "g") if at else "0")

    def place(self, values: ArrayLike) -> Floats:
        """From 0 at `low` to 1 at `high`. What lies far outside is brought nearer."""
        ends, given = np.array([self.low, self.high], float), np.asarray(values, float)
        if self.log:
            ends, given = np.log(ends), np.log(np.maximum(given, 1e-300))
        placed: Floats = np.minimum(np.maximum((given - ends[0]) / (ends[1] - ends[0]), -10), 11)
        return placed

    def describe(self) -> dict[str, Any]:
        ticks = self.ticks
        if isinstance(ticks, int):
            ticks = _round_numbers(self.low, self.high, self.log, ticks)
        ticks = list(ticks)
        places = zip((100 * self.place(ticks)).round(2).tolist(), ticks, strict=True)
        shown = [{"at": at, "text": self.show(tick)} for at, tick in places if 0 <= at <= 100]
        before, _, after = self.label.partition("_")
        return {"label": [before, after[:1], after[1:]], "ticks": shown}


@lru_cache(maxsize=256)  # the charts of a frame share their axis of time
def _round_numbers(low: float, high: float, log: bool, gaps: int) -> tuple[float, ...]:
    locator = MaxNLocator(gaps, steps=[1, 2, 5, 10], integer=log or high > 9)
    ends = np.log10([low, high]) if log else [low, high]
    found = np.asarray(locator.tick_values(*ends)) if gaps else np.empty(0)
    return tuple((10**found if log else found.round(12) + 0.0).tolist())


class Chart:
    """Marks are drawn in the order of the calls, and named so that they can be told apart."""

    def __init__(self, name: str, title: str, x: Axis, y: Axis, *, grid: bool = True) -> None:
        self.x, self.y = x, y
        self.panel: Panel = {"kind": "chart", "name": name, "title": title, "grid": grid}
        self.panel |= {"x": x.describe(), "y": y.describe(), "marks": [], "labels": [], "key": []}

    def line(self, name: str, x: ArrayLike, y: ArrayLike, colour: str, width: float = 1.5) -> None:
        self._mark(name, "M" + self._path("%d %d ", x, y), stroke=colour, width=width)

    def area(self, name: str, x: ArrayLike, y: ArrayLike, colour: str) -> None:
        self._mark(name, "M" + self._path("%d %d ", x, y) + "Z", fill=colour)

    def band(self, name: str, x: ArrayLike, low: ArrayLike, high: ArrayLike, colour: str) -> None:
        self.area(name, np.append(x, np.flip(x)), np.append(low, np.asarray(high)[::-1]), colour)

    def dots(self, name: str, x: ArrayLike, y: ArrayLike, colour: str, size: float) -> None:
        # Round ends of empty strokes: unlike circles, they stay round when the square is stretched.
        self._mark(name, self._path("M%d %dh.1", x, y), stroke=colour, width=size)

    def segments(self, name: str, *ends: ArrayLike, colour: str, **look: float | str) -> None:
        """Straight strokes, with `ends` as x, y, x, y."""
        self._mark(name, self._path("M%d %dL%d %d", *ends), stroke=colour, **{"width": 1} | look)

    def boxes(
        self, name: str, x: tuple[ArrayLike, ArrayLike], y: tuple[ArrayLike, ArrayLike], colour: str
    ) -> None:
        corners = x[0], y[0], x[1], y[0], x[1], y[1], x[0], y[1]
        self._mark(name, self._path("M%d %dL%d %d %d %d %d %dZ", *corners), fill=colour)

    def image(self, shares: Floats, colours: tuple[str, str], right: float) -> None:
        """Cells from the left edge to `right`, each a mix of two colours. Row 0 is the top one.

        Browsers smooth the picture, since otherwise they would drop rows to fit it. So that few
        cells stay sharp, each is drawn as several pixels.
        """
        levels = np.rint(_SHADES * shares).astype(np.uint8)
        wide = round(_IMAGE_WIDTH * float(self.x.place(right)) / levels.shape[1])
        levels = levels.repeat(max(_IMAGE_HEIGHT // len(levels), 1), 0).repeat(max(wide, 1), 1)
        picture = Image.fromarray(levels)
        low, high = map(ImageColor.getrgb, colours)
        picture.putpalette(np.linspace(low, high, _SHADES + 1).round().astype(np.uint8).tobytes())
        picture.save(file := io.BytesIO(), "png", compress_level=1, compress_type=zlib.Z_RLE)
        source = "data:image/png;base64," + base64.b64encode(file.getvalue()).decode()
        self.panel["image"] = {"source": source, "width": 100 * float(self.x.place(right))}

    def label(self, x: float, y: float, text: str, look: str) -> None:
        """Text at a point. `look` is a class of board.css, which says how it sits there."""
        left, bottom = 100 * float(self.x.place(x)), 100 * float(self.y.place(y))
        self.panel["labels"].append({"left": left, "bottom": bottom, "text": text, "look": look})

    def flag(self, x: float, y: float, text: str) -> None:
        """A label that stands out, on the side of the point that has room for it."""
        self.label(x, y, text, "flag before" if self.x.place(x) > 0.5 else "flag after")

    def key(self, text: str, colour: str, shape: str = "box") -> None:
        self.panel["key"].append({"text": text, "colour": colour, "shape": shape})

    def _mark(self, name: str, path: str, **look: float | str) -> None:
        self.panel["marks"].append({"name": name, "path": path} | look)

    def _path(self, pattern: str, *coordinates: ArrayLike) -> str:
        """`pattern` once for each item; the coordinates alternate between x and y."""
        table = np.empty((np.broadcast(*coordinates).size, len(coordinates)))
        for column, values in enumerate(coordinates):
            table[:, column] = values
        table[:, ::2], table[:, 1::2] = (
            self.x.place(table[:, ::2]),
            1 - self.y.place(table[:, 1::2]),
        )
        return pattern * len(table) % tuple(np.rint(SIDE * table).astype(int).ravel().tolist())


def numbers(tiles: Iterable[tuple[str, str, str, str]]) -> Panel:
    listed = [dict(zip(("name", "label", "value", "remark"), each, strict=True)) for each in tiles]
    return {"kind": "numbers", "name": "numbers", "tiles": listed}


def table(name: str, title: str, rows: list[list[str]], header: Iterable[str] = ()) -> Panel:
    return {"kind": "table", "name": name, "title": title, "header": list(header), "rows": rows}


def text(name: str, *paragraphs: str) -> Panel:
    return {"kind": "text", "name": name, "paragraphs": list(paragraphs)}
