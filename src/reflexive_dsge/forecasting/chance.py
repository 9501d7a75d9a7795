"""The chance of a global crisis: by counting, or by importance sampling where crises are rare."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr, logsumexp, softmax, stdtrit

from reflexive_dsge.forecasting.paths import Draws, PathSimulator, advance_each, batches
from reflexive_dsge.forecasting.routes import Target, lengths
from reflexive_dsge.simulation.summary import Z_95, wilson_interval
from reflexive_dsge.utils.arrays import Flags, Floats, Integers

COUNTING, SAMPLING, EXACT = "counting", "importance sampling", "exact"
FEWEST_SAMPLES = 2000
_PRECISION, _MOST_ROUNDS = 0.15, 10
# Shares of the samples: those drawn as they come, which caps every weight at 20, and those
# spread evenly over the routes, in case a route's length misleads about its chance.
_UNAIMED, _EVENLY = 0.05, 0.15


class Chance(NamedTuple):
    """An estimate, and its 95% interval."""

    by_step: Floats
    """The chance that the target has been reached by each step."""
    lower: float
    upper: float
    method: str
    futures: int
    effective_crises: float
    """As many counted crises would be as telling."""

    @property
    def estimate(self) -> float:
        return float(self.by_step[-1])


class Count:
    """Futures that reach the target, among those of one world or of several."""

    def __init__(self, worlds: int, horizon: int) -> None:
        self._futures, self._crises = np.zeros((2, worlds))
        self._by_step = np.zeros(horizon)

    @property
    def crises(self) -> int:
        return int(self._by_step[-1])

    def add(self, which: Integers, reached: Flags) -> None:
        np.add.at(self._futures, which, 1)
        np.add.at(self._crises, which, reached[:, -1])
        self._by_step += reached.sum(axis=0)

    def chance(self, certain: bool) -> Chance:
        futures, worlds = int(self._futures.sum()), self._futures.size
        by_step, trials = self._by_step / futures, float(futures)
        share = float(by_step[-1])
        if certain:
            return Chance(by_step, share, share, EXACT, futures, self.crises)
        if worlds > 1:
            # The worlds are a sample too, and futures of the same one are alike.
            variance = np.var(self._crises / self._futures, ddof=1) / worlds
            trials = min(trials, share * (1 - share) / variance) if variance else worlds
        return Chance(by_step, *wilson_interval(share, trials), COUNTING, futures, self.crises)


def sample_around(
    worlds: Sequence[PathSimulator],
    routes: Sequence[Floats],
    target: Target,
    rng: np.random.Generator,
    futures: int,
) -> Chance | None:
    """Draw futures around the routes, and weigh each by how much likelier that has made it.

    The estimate is unbiased whatever the routes are: good ones only make it precise. It takes at
    least `futures`, and up to ten times as many until it is good to 15%. None if no crisis came.
    """
    if not any(map(len, routes)):
        return None
    aim, least = _Aim(routes), max(futures, FEWEST_SAMPLES)
    by_step, by_world, squares = np.zeros(target.horizon), np.zeros(len(worlds)), 0.0
    for batch in batches(_MOST_ROUNDS * least, target.horizon):
        which, luck = aim.draw(rng, len(batch))
        reached = target.reached(advance_each(worlds, which, luck))
        crisis, done = reached[:, -1], batch.stop
        weights = aim.weights(which[crisis], luck.normals[crisis])
        by_step += weights @ reached[crisis]
        np.add.at(by_world, which[crisis], weights)
        squares += float(weights @ weights)
        effective = by_step[-1] ** 2 / squares if squares else 0.0
        error = math.sqrt(max(1 / effective - 1 / done, 0)) if effective else math.inf
        if done >= least and Z_95 * error <= _PRECISION:
            break
    if not effective:
        return None
    spread = Z_95 * error
    if len(worlds) > 1:
        between = np.std(by_world / by_world.mean(), ddof=1) / math.sqrt(len(worlds))
        spread = max(spread, stdtrit(len(worlds) - 1, 0.975) * between)
    by_step = np.minimum(by_step / done * aim.unit, 1)
    lower, upper = np.minimum(by_step[-1] * np.exp([-spread, spread]), 1).tolist()
    return Chance(by_step, lower, upper, SAMPLING, done, float(effective))


class _Aim:
    """A mixture of normal laws, each centred on one route of one world."""

    def __init__(self, routes: Sequence[Floats]) -> None:
        self._worlds = len(routes)
        aimed, owners = np.concatenate(routes), np.arange(self._worlds)
        log_chances = log_ndtr(-lengths(aimed))
        shares = (1 - _UNAIMED - _EVENLY) * softmax(log_chances) + _EVENLY / len(aimed)
        self._centres = np.concatenate([aimed, np.zeros((self._worlds, *aimed.shape[1:]))])
        self._world = np.append(owners.repeat([len(each) for each in routes]), owners)
        self._shares = np.append(shares, np.full(self._worlds, _UNAIMED / self._worlds))
        self.unit = math.exp(log_chances.max())
        """Weights are in this unit, so that their squares fit in a float."""

    def draw(self, rng: np.random.Generator, count: int) -> tuple[Integers, Draws]:
        chosen = rng.choice(self._shares.size, count, p=self._shares)
        normals, seeds = Draws.draw(rng, count, *self._centres.shape[1:])
        return self._world[chosen], Draws(normals + self._centres[chosen], seeds)

    def weights(self, which: Integers, normals: Floats) -> Floats:
        """The true density over that of the mixture."""
        log_gain = np.empty(len(normals))
        for world in np.unique(which):
            centres, shares = (each[self._world == world] for each in (self._centres, self._shares))
            pull = np.tensordot(normals[which == world], centres, axes=([1, 2], [1, 2]))
            log_gain[which == world] = logsumexp(pull - lengths(centres) ** 2 / 2, 1, shares)
        # Only a crisis far from every route can reach the cap.
        return np.asarray(np.exp(np.minimum(-log_gain - math.log(self.unit * self._worlds), 300)))


def difference(before: Chance, after: Chance, in_both: int) -> tuple[float, float, float]:
    """`after` less `before`, with Newcombe's interval. `in_both` futures had a crisis in both."""
    old, new, correlation = before.estimate, after.estimate, 0.0
    if before.method == after.method == COUNTING and 0 < old < 1 and 0 < new < 1:
        # Half a future less, so that a few futures that all agree do not pass for certainty.
        covariance = (in_both - 0.5) / before.futures - old * new
        correlation = max(covariance, 0) / math.sqrt(old * (1 - old) * new * (1 - new))

    def joined(one: float, other: float) -> float:
        return math.hypot(one - other, math.sqrt(2 * (1 - correlation) * one) * math.sqrt(other))

    effect = new - old
    lower = effect - joined(new - after.lower, before.upper - old)
    return effect, lower, effect + joined(after.upper - new, old - before.lower)
