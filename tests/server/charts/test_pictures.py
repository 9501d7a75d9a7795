"""Saved pictures hold what the page shows."""

import io

import numpy as np
import pytest
from PIL import Image, ImageColor

from reflexive_dsge.report import style
from reflexive_dsge.server.charts import Axis, Chart
from reflexive_dsge.server.charts.pictures import crisis_steps, picture


def test_marks_keep_their_places_and_text_stays_text():
    chart = Chart("made", r"$\broken$", Axis(0, 10, "x_<"), Axis(0, 10), grid=False)
    chart.boxes("left", ([0, 2], [1, 3]), (0, 10), style.GREEN)
    chart.area("right", [5, 10, 10], [0, 0, 10], style.PURPLE)
    chart.flag(4, 9, r"$\broken$")
    pixels = np.asarray(Image.open(io.BytesIO(picture(chart.panel, r"$\broken$"))).convert("RGB"))
    green, purple = (
        (pixels == ImageColor.getrgb(c)).all(axis=2) for c in (style.GREEN, style.PURPLE)
    )
    assert purple.sum() / green.sum() == pytest.approx(25 / 20, rel=0.03)
    (_, left), (down, right) = np.nonzero(green), np.nonzero(purple)
    assert left.max() < right.min() and down.mean() > (down.min() + down.max()) / 2


@pytest.mark.parametrize(
    ("peaks", "shown"),
    [
        ({20: 0.9, 100: 0.9, 101: 1}, slice(90, 112)),
        ({3: 0.9, 4: 0.9, 100: 1}, slice(0, 15)),
        ({20: 1, 199: 1}, slice(189, 200)),
    ],
)
def test_the_animation_is_of_the_largest_crisis(peaks, shown):
    fractions = np.zeros(200)
    fractions[list(peaks)] = list(peaks.values())
    assert crisis_steps(fractions) == shown
