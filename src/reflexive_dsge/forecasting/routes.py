"""The mildest runs of shocks that end in a global crisis.

A route is an array of normal numbers, by step and shock. Its length is its Euclidean norm, and the
chance of luck at least that bad in its direction is Φ(−length). Student shocks are mapped from
the normal numbers by their quantiles. SLSQP shortens a route, under the constraint that the 80%
quantile of c/c0 falls below 1.

Trying a route takes as many steps as the horizon has. So that the whole search does not grow with
the square of the horizon, it looks at distant dates and at long-past shocks more coarsely.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize

from reflexive_dsge.forecasting.paths import Draws, PathSimulator, batches, in_global_crisis
from reflexive_dsge.simulation.interventions.kinds import TimedIntervention
from reflexive_dsge.utils.arrays import Flags, Floats, Integers

LONGEST = 37.0
"""A longer route has a chance below 10⁻³⁰⁰, where floats end."""
_NEGLIGIBLE = 25.0  # a route whose squared length exceeds the least by this is 300,000 times rarer
_ROUGHLY, _EXACTLY = 9, 22  # halvings of the range of lengths
_SHORTENED, _ROUNDS, _NUDGE = 6, 25, 1e-3
_WORLDS_SEARCHED = 3
_ONE_BY_ONE, _WIDENING = 32, 1.3
_SAME_LENGTH = 1.5 * LONGEST / 2**_ROUGHLY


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
    close = routes[lengths(routes) <= lengths(routes[0]) + 0.15]
    close = search.stretch(close[_thinning(len(close)) - 1], _EXACTLY)
    equal = close[lengths(close) <= lengths(close[0]) * (1 + 1e-4)]
    best: Floats = equal[search.reached(equal).sum(axis=1).argmax()]
    rivals = search.stretch(search.place(search.shorten(best), None)[np.newaxis], _EXACTLY)
    return rivals[0] if len(rivals) and lengths(rivals[0]) < lengths(best) else best


def _thinning(last: int) -> Integers:
    """The numbers from 1 to `last`: one by one at first, and then with widening gaps."""
    numbers = list(range(1, min(last, _ONE_BY_ONE) + 1))
    while numbers[-1] < last:
        numbers.append(min(round(numbers[-1] * _WIDENING), last))
    return np.array(numbers)


def _spans(steps: int) -> Floats:
    """An orthonormal basis for routes: each late step by itself, and earlier ones in runs."""
    edges = np.append(steps - _thinning(steps)[::-1], steps)
    spans = (edges[:-1] <= np.arange(steps)[:, None]) & (np.arange(steps)[:, None] < edges[1:])
    return np.asarray(spans / np.sqrt(spans.sum(axis=0)))


def _directions(routes: Floats) -> Floats:
    return routes / np.maximum(lengths(routes), 1e-300)[:, None, None]


def _shortest_first(directions: Floats, needed: Floats) -> Floats:
    """The routes of these directions and lengths, without those that are too long to matter."""
    order = np.argsort(needed, kind="stable")
    return np.asarray((needed[:, None, None] * directions)[order[needed[order] < LONGEST]])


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
        if self._reached_anyway():
            return np.zeros((len(shapes), self._target.horizon, self._world.shocks))
        routes = np.concatenate([self._at_every_date(each) for each in shapes])
        return routes[np.argsort(lengths(routes), kind="stable")]

    def _at_every_date(self, shape: Floats) -> Floats:
        """Between two dates that need the same length, all are taken to need it."""
        dates = np.arange(1, self._target.horizon + 1)
        directions = _directions(np.array([self.place(shape, end) for end in dates.tolist()]))
        needed = np.full(dates.size, np.nan)
        untried = np.union1d(_thinning(dates.size), np.fromiter(self._eventful_dates(), int))
        while untried.size:
            needed[untried - 1] = self._needed(directions[untried - 1], _ROUGHLY)
            tried = dates[~np.isnan(needed)]
            unlike = (np.abs(np.diff(needed[tried - 1])) > _SAME_LENGTH) & (np.diff(tried) > 1)
            untried = (tried[:-1] + tried[1:])[unlike] // 2
        return _shortest_first(directions, np.interp(dates, tried, needed[tried - 1]))

    def _eventful_dates(self) -> Iterator[int]:
        """Those around which an intervention may make a crisis easier or harder to bring about."""
        economy, horizon = self._world.economy, self._target.horizon
        for each in economy.interventions:
            if not isinstance(each, TimedIntervention):  # a user's own may act at any time
                yield from range(1, horizon + 1)
                return
            for step in filter(None, [each.start, each.end]):
                date = step - economy.time
                yield from range(max(date - 1, 1), min(date + 2, horizon + 1))

    def place(self, shape: Floats, end: int | None) -> Floats:
        """A route whose shocks end with `shape` in step `end`; by default they begin with it."""
        route, end = np.zeros((self._target.horizon, shape.shape[1])), end or len(shape)
        route[max(end - len(shape), 0) : end] = shape[-end:]
        return route

    def stretch(self, routes: Floats, halvings: int = _ROUGHLY) -> Floats:
        """Each route scaled so that it just reaches the target, if it can; the shortest first."""
        if self._reached_anyway():
            return np.zeros_like(routes[:1])
        directions = _directions(routes)
        return _shortest_first(directions, self._needed(directions, halvings))

    def _reached_anyway(self) -> bool:
        """Whether the crisis comes with no shocks at all."""
        return bool(self.reached(np.zeros((1, self._target.horizon, self._world.shocks)))[0, -1])

    def _needed(self, directions: Floats, halvings: int) -> Floats:
        """The length at which each direction reaches the target, or else `LONGEST`."""
        low, high = np.zeros(len(directions)), np.full(len(directions), LONGEST)
        for _ in range(halvings):
            middle = (low + high) / 2
            reached = self.reached(middle[:, None, None] * directions)[:, -1]
            low, high = np.where(reached, low, middle), np.where(reached, middle, high)
        return high

    def shorten(self, route: Floats) -> Floats:
        """The shortest way near `route` to a crisis in the same step, cut off after that step."""
        shape = route[: int(self.reached(route[np.newaxis])[0].argmax()) + 1]
        if not shape.any():
            return shape
        spans = _spans(len(shape))

        def as_routes(points: Floats) -> Floats:
            return spans @ points.reshape(-1, spans.shape[1], shape.shape[1])

        def depth(points: Floats) -> Floats:
            return self._world.depth(Draws.chosen(as_routes(points)))

        def slope(point: Floats) -> Floats:
            depths = [
                depth(point - _NUDGE * np.eye(len(part), point.size, part.start))
                for part in batches(point.size, len(shape))
            ]
            return np.asarray((depth(point) - np.concatenate(depths)) / _NUDGE)

        best = minimize(
            lambda point: (point @ point / 2, point),
            (spans.T @ shape).ravel(),
            jac=True,
            method="SLSQP",
            constraints={"type": "ineq", "fun": depth, "jac": slope},
            options={"maxiter": _ROUNDS, "ftol": 1e-4},
        ).x
        # A trigger or a steep response can lead the optimiser astray.
        found = self.place(as_routes(np.nan_to_num(best))[0], None)
        tried = self.stretch(found[np.newaxis], _EXACTLY)
        if len(tried) and lengths(tried[0]) <= lengths(shape):
            return np.asarray(tried[0, : len(shape)])
        return shape
