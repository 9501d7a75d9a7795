"""How series by income group are measured.

A group's log consumption is the model's, plus a trend of its own, plus an AR(1) error. Only the
gaps between neighbouring groups are used, since what all share is in the aggregate already, and
shares that add up to one would count it twice.

Real errors differ in size from group to group and move together. So their covariance is unknown,
with a weak inverse-Wishart prior whose mean is that of independent errors of size `error`. It and
the trends (with flat priors) are integrated out, which leaves a matrix t density.
"""

import math
from functools import cache

import numpy as np
from scipy.special import multigammaln

from reflexive_dsge.utils.arrays import Flags, Floats


def log_density(
    gaps: Floats, trends: Floats, size: Floats, persistence: Floats, excluded: Flags | None = None
) -> Floats:
    """Of `gaps[k, t, g]`, the data's less economy k's. `trends` has a column for each term."""
    periods, count, terms = *gaps.shape[1:], trends.shape[1]
    both = np.empty((len(gaps), periods, terms + count))
    both[..., :terms], both[..., terms:] = trends, gaps - gaps[:, :1]
    both = whitened(both, persistence, excluded)
    has_first = excluded is None or not excluded[0]
    squares = both.transpose(0, 2, 1) @ both
    squares[:, terms:, terms:] += size[:, None, None] ** 2 * between_neighbors(count)
    # The factor's diagonal gives the determinants of the trends' squares and of what they leave.
    diagonal = np.log(np.diagonal(np.linalg.cholesky(squares), axis1=1, axis2=2))
    prior_periods, left = count + 2, both.shape[1] - terms
    density: Floats = (
        _constant(count, prior_periods, left)
        + prior_periods * count * np.log(size)
        + has_first * count / 2 * np.log1p(-(persistence**2))
        - count * diagonal[:, :terms].sum(axis=1)
        - (prior_periods + left) * diagonal[:, terms:].sum(axis=1)
    )
    return density


def whitened(series: Floats, persistence: Floats, excluded: Flags | None = None) -> Floats:
    """The innovations of stationary AR(1) series, `series[k, t, g]`, after Prais and Winsten.

    Those of excluded periods are left out, and so are those that take one as their lag.
    """
    new = np.empty_like(series)
    new[:, 0] = series[:, 0] * np.sqrt(1 - persistence**2)[:, None]
    new[:, 1:] = series[:, 1:] - persistence[:, None, None] * series[:, :-1]
    if excluded is None or not excluded.any():
        return new
    return new[:, ~(excluded | np.append(False, excluded[:-1]))]


@cache
def between_neighbors(count: int) -> Floats:
    """The covariance of the gaps between independent errors of size 1. Its determinant is n + 1."""
    return 2 * np.eye(count) - np.eye(count, k=1) - np.eye(count, k=-1)


@cache
def _constant(count: int, prior_periods: int, periods: int) -> float:
    return float(
        multigammaln((prior_periods + periods) / 2, count)
        - multigammaln(prior_periods / 2, count)
        + prior_periods / 2 * math.log(count + 1)
        - periods * count / 2 * math.log(math.pi)
    )
