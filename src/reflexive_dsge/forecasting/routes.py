"""The mildest runs of shocks that end in a global crisis.

A route is an array of normal numbers, by step and shock. Its length is its Euclidean norm, and the
chance of luck at least that bad in its direction is Φ(−length). Student shocks are mapped from
the normal numbers by their quantiles. SLSQP shortens a route, under the constraint that the 80%
quantile of c/c0 falls below 1.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize

from reflexive_dsge.forecasting.paths import Draws, PathSimulator, batches, in_global_crisis
from reflexive_dsge.utils.arrays import Flags, Floats

LONGEST = 37.0
"""A longer route has a chance below 10⁻³⁰⁰, where floats end."""
_NEGLIGIBLE = 25.0  # a route whose squared length exceeds the least by this is 300,000 times rarer
_ROUGHLY, _EXACTLY = 9, 22  # halvings of the range of lengths
_SHORTENED, _ROUNDS, _NUDGE = 6, 25, 1e-3
_WORLDS_SEARCHED = 3


@dataclass(frozen=True)
class Target:
    """A global crisis in any step up to the horizon, or else in that very step."""

    horizon: int
    at_the_end: bool = False

    def reached(self, rows: Floats) -> Flags:
        """By future and step: whether it has been reached by then."""
        crisis = in_global_crisis(rows)
        if self.at_the_end:
            crisis[:, :-1] = False
        return np.logical_or.accumulate(crisis, axis=1)


def lengths(routes: Floats) -> Floats:
    return np.asarray(np.sqrt(np.sum(routes**2, axis=(-2, -1))))


def shortest(routes: Sequence[Floats]) -> Floats:
    """The least length in each world."""
    return np.array([lengths(each).min(initial=np.inf) for each in routes])


def find_routes(worlds: Sequence[PathSimulator], target: Target, every_world: bool) -> list[Floats]:
    """For each world, the routes that matter, the shortest first. It may have none.

    A crisis can come from one blow or from several, and early or late. So runs of equal blows are
    shortened into a few shapes, and each shape is tried at every date. Without `every_world`, only
    the few worlds that are nearest to a crisis get routes.
    """
    searches = [_Search(world, target) for world in worlds]
    guesses = [search.guesses() for search in searches]
    nearest = shortest(guesses)
    leading = np.argsort(nearest, kind="stable")[:_WORLDS_SEARCHED]
    shortened = [searches[k].shorten(guess) for k in leading for guess in guesses[k][:_SHORTENED]]
    shapes: list[Floats] = []
    for shape in sorted(shortened, key=lambda each: float(lengths(each))):
        if not any(_alike(shape, known) for known in shapes):
            shapes.append(shape)
    # A guess overstates the length, so a world is passed over only if it is far behind.
    close = nearest**2 <= 1.5 * nearest.min() ** 2 + _NEGLIGIBLE
    close &= every_world or np.isin(np.arange(len(worlds)), leading)
    found = [
        search.at_every_date(shapes) if tried and shapes else own[:0]
        for search, tried, own in zip(searches, close, guesses, strict=True)
    ]
    least = shortest(found).min()
    return [each[lengths(each) ** 2 <= least**2 + _NEGLIGIBLE] for each in found]


def mildest(world: PathSimulator, target: Target, routes: Floats) -> Floats:
    """The shortest of a world's routes, made exact. Of equally short ones, the earliest."""
    search = _Search(world, target)
    close = search.stretch(routes[lengths(routes) <= lengths(routes[0]) + 0.15], _EXACTLY)
    equal = close[lengths(close) <= lengths(close[0]) * (1 + 1e-4)]
    best: Floats = equal[search.reached(equal).sum(axis=1).argmax()]
    rivals = search.stretch(search.place(search.shorten(best), None)[np.newaxis], _EXACTLY)
    return rivals[0] if len(rivals) and lengths(rivals[0]) < lengths(best) else best


def _alike(one: Floats, other: Floats) -> bool:
    """Whether two shapes nearly agree when they end together."""
    short, long = sorted((one, other), key=len)
    gap = long.copy()
    gap[-len(short) :] -= short
    return bool(lengths(gap) < 0.3)


class _Search:
    def __init__(self, world: PathSimulator, target: Target) -> None:
        self._world, self._target = world, target

    def reached(self, routes: Floats) -> Flags:
        parts = (routes[part.start : part.stop] for part in batches(*routes.shape[:2]))
        rows = (self._world.advance(Draws.chosen(part)) for part in parts)
        return np.concatenate([self._target.reached(each) for each in rows])

    def guesses(self) -> Floats:
        """Runs of 1, 2, 3, 5 and more equal blows, at once or at the last moment."""
        horizon, params = self._target.horizon, self._world.economy.params
        blow = -np.array([params.sigma, *[params.class_sigma / 10] * (self._world.shocks - 1)])
        counts = np.unique(np.minimum(np.round(1.7 ** np.arange(15)), horizon).astype(int))
        ends = sorted({(count, end) for count in counts for end in (count, horizon)})
        shapes = [self.place(np.tile(blow, (count, 1)), end) for count, end in ends]
        return self.stretch(np.array(shapes))

    def at_every_date(self, shapes: Sequence[Floats]) -> Floats:
        ends = range(1, self._target.horizon + 1)
        found = [self.stretch(np.array([self.place(each, end) for end in ends])) for each in shapes]
        routes = np.concatenate(found)
        return routes[np.argsort(lengths(routes), kind="stable")]

    def place(self, shape: Floats, end: int | None) -> Floats:
        """A route whose shocks end with `shape` in step `end`; by default they begin with it."""
        route, end = np.zeros((self._target.horizon, shape.shape[1])), end or len(shape)
        route[max(end - len(shape), 0) : end] = shape[-end:]
        return route

    def stretch(self, routes: Floats, halvings: int = _ROUGHLY) -> Floats:
        """Each route scaled so that it just reaches the target, if it can; the shortest first."""
        if self.reached(np.zeros_like(routes[:1]))[0, -1]:
            return np.zeros_like(routes[:1])
        directions = routes / np.maximum(lengths(routes), 1e-300)[:, None, None]
        low, high = np.zeros(len(routes)), np.full(len(routes), LONGEST)
        for _ in range(halvings):
            middle = (low + high) / 2
            reached = self.reached(middle[:, None, None] * directions)[:, -1]
            low, high = np.where(reached, low, middle), np.where(reached, middle, high)
        order = np.argsort(high, kind="stable")
        return np.asarray((high[:, None, None] * directions)[order[high[order] < LONGEST]])

    def shorten(self, route: Floats) -> Floats:
        """The shortest way near `route` to a crisis in the same step, cut off after that step."""
        shape = route[: int(self.reached(route[np.newaxis])[0].argmax()) + 1]
        if not shape.any():
            return shape

        def depth(points: Floats) -> Floats:
            return self._world.depth(Draws.chosen(points.reshape(-1, *shape.shape)))

        def slope(point: Floats) -> Floats:
            depths = [
                depth(point - _NUDGE * np.eye(len(part), point.size, part.start))
                for part in batches(point.size, len(shape))
            ]
            return np.asarray((depth(point) - np.concatenate(depths)) / _NUDGE)

        best = minimize(
            lambda point: (point @ point / 2, point),
            shape.ravel(),
            jac=True,
            method="SLSQP",
            constraints={"type": "ineq", "fun": depth, "jac": slope},
            options={"maxiter": _ROUNDS, "ftol": 1e-4},
        ).x.reshape(shape.shape)
        # A trigger or a steep response can lead the optimiser astray.
        tried = self.stretch(self.place(np.nan_to_num(best), None)[np.newaxis], _EXACTLY)
        if len(tried) and lengths(tried[0]) <= lengths(shape):
            return np.asarray(tried[0, : len(shape)])
        return shape
