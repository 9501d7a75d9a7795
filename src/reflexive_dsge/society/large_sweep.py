"""`sweep` for a large network: the same moves, while a second thread draws random numbers."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np

from reflexive_dsge.society.swaps import FAR_PASS, draw_offers, make_offers
from reflexive_dsge.utils.arrays import Floats, Indices, Integers

FEWEST_HOUSEHOLDS = 150_000
_AT_ONCE = 32_768


def sweep_drawing_ahead(
    table: Indices,
    skill: Floats,
    reach: Indices,
    mixing: float,
    passes: Integers,
    rng: np.random.Generator,
) -> float:
    """Returns the change in H. The draws from `rng` are those of `sweep`, in the same order."""
    (households, degree), buffers = table.shape, np.empty((2, _AT_ONCE, 3))
    pieces = [(each, start) for each in passes.tolist() for start in range(0, households, _AT_ONCE)]

    def draw(k: int) -> tuple[int, int, bool, Floats]:
        each, start = pieces[k]
        near, batch = each % FAR_PASS != 0, buffers[k % 2, : households - start]
        draw_offers(batch, near, households, rng)
        return start, each % degree, near, batch

    change, offers = 0.0, draw(0)
    with ThreadPoolExecutor(1) as other:
        for k in range(1, len(pieces)):
            coming = other.submit(draw, k)
            change += make_offers(table, skill, reach, mixing, offers)
            offers = coming.result()
    return change + make_offers(table, skill, reach, mixing, offers)
