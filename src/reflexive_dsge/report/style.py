"""One look for every figure. The colours are Okabe and Ito's, safe for colour-blind readers."""

import io
import textwrap
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib as mpl
from cycler import cycler
from matplotlib.figure import Figure

from reflexive_dsge.core.columns import DECILES
from reflexive_dsge.store.output import atomic
from reflexive_dsge.utils.paths import readable

BLUE, VERMILION, GREEN = "#0072B2", "#D55E00", "#009E73"
ORANGE, SKY, PURPLE = "#E69F00", "#56B4E9", "#CC79A7"
INK, GREY = "#222222", "#8A8A8A"
PALETTE = (BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY, INK)
CRISIS, CALM, CRISIS_SHADE = VERMILION, "#E4EEF6", "#F7DCC8"

STYLE: dict[Any, Any] = {
    "axes.prop_cycle": cycler(color=PALETTE),
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 10,
    "font.size": 9,
    "legend.frameon": False,
    "pdf.fonttype": 42,
}


class ShownFigure(Figure):
    """A notebook shows a plain `Figure` only after pyplot, or a magic, has taught it how."""

    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        return figure_bytes(self), {"width": round(100 * self.get_figwidth())}


@contextmanager
def styled_figure(width: float, height: float, layout: Any = "constrained") -> Iterator[Figure]:
    """A figure, in inches, to be drawn inside the block. It needs no display and no pyplot."""
    with mpl.rc_context(STYLE):
        yield ShownFigure(figsize=(width, height), dpi=150, layout=layout)


def literal(text: object) -> str:
    """Users' text for a label: Matplotlib would read what stands between dollars as maths."""
    return readable(str(text)).replace("$", r"\$")


def figure_bytes(figure: Figure, file_format: str = "png") -> bytes:
    with mpl.rc_context(STYLE):
        figure.savefig(picture := io.BytesIO(), format=file_format)
    return picture.getvalue()


def save_figure(figure: Figure, path: Path) -> None:
    """Write the figure atomically, in the format that the suffix names."""
    with atomic(path) as draft:
        draft.write_bytes(figure_bytes(figure, path.suffix.removeprefix(".")))


def headline(figure: Figure, title: str, lines: Iterable[str]) -> None:
    """Make room above the panels for a title and a caption."""
    lines = [part for line in lines for part in textwrap.wrap(line, 135, max_lines=2)]
    width, height = figure.get_size_inches()
    room = 0.5 + 0.165 * len(lines)  # in inches
    figure.set_size_inches(width, height := height + room - 1)
    figure.set_layout_engine("constrained", rect=(0, 0, 1, 1 - room / height))
    heading = literal(textwrap.shorten(str(title), 85, placeholder="…"))
    figure.text(0.01, 1 - 0.1 / height, heading, fontsize=13, va="top")
    caption = literal("\n".join(lines))
    figure.text(0.01, 1 - 0.38 / height, caption, color="#555555", va="top", linespacing=1.3)


def decile_title(decile: int) -> str:
    """Counted from 0."""
    return f"Decile {decile + 1}" + {0: " (poorest)", DECILES - 1: " (richest)"}.get(decile, "")
