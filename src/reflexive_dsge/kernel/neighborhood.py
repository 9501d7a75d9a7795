"""What households see: the mean consumption of their neighbours."""

import numpy as np

from reflexive_dsge.kernel.layout import Number, constant, get, put
from reflexive_dsge.kernel.state import Links
from reflexive_dsge.utils.arrays import Floats
from reflexive_dsge.utils.compiler import inlined


@inlined
def mean_of_neighbors(
    links: Links, values: Floats, unit: Number, start: int, stop: int, out: Floats
) -> None:
    """Fill `out[start:stop]` with means of unit·values. One with no neighbours sees its own."""
    if links.degree == 4:  # as a constant, the default degree unrolls
        _regular_mean(links, 4, values, unit, start, stop, out)
    elif links.degree:
        _regular_mean(links, links.degree, values, unit, start, stop, out)
    else:
        _weighted_mean(links, values, unit, start, stop, out)


@inlined
def _regular_mean(
    links: Links, degree: int, values: Floats, unit: Number, start: int, stop: int, out: Floats
) -> None:
    share, width = 1.0 / degree, np.uint64(degree)
    for i in range(np.uint64(start), np.uint64(stop)):
        first = np.uint64(i) * width
        seen = unit * get(values, links.neighbors[first])
        for k in range(np.uint64(1), width):
            seen += unit * get(values, links.neighbors[first + np.uint64(k)])
        put(out, i, seen * share)


@inlined
def _weighted_mean(
    links: Links, values: Floats, unit: Number, start: int, stop: int, out: Floats
) -> None:
    for i in range(np.uint64(start), np.uint64(stop)):  # unsigned indices need no checks
        seen, attention, rank = constant(values, 0.0), 0.0, np.uint64(i)
        for link in range(links.starts[rank], links.starts[rank + np.uint64(1)]):
            weight = links.weights[np.uint64(link)] if links.weights.size else 1.0
            seen += weight * (unit * get(values, links.neighbors[np.uint64(link)]))
            attention += weight
        put(out, i, seen / attention if attention else unit * get(values, i))
