"""How dynesty finds its next points here: many walks at once, so that one call serves them all.

Its own walks ask for one likelihood at a time, which costs more in Python than the likelihood does.
Each step is along the difference between two live points (ter Braak's differential evolution), so
it follows ridges, and a whole difference carries a walk from one mode to another.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from dynesty.internal_samplers import InternalSampler, SamplerReturn

from reflexive_dsge.utils.arrays import Floats

_ACCEPTED = 0.25
"""The share of steps that the stride is tuned to have accepted."""
_WHOLE_DIFFERENCES, _FRESH_DRAWS = 0.1, 0.2


class Walks(InternalSampler):  # type: ignore[misc]
    """Takes `heights`, the log likelihood of each row of points in the unit cube, and `steps`."""

    def prepare_sampler(
        self, *, loglstar: float, points: list[Floats], nested_sampler: Any, **_: Any
    ) -> list[SamplerReturn]:
        heights_of: Callable[[Floats], Floats] = self.input_kwargs["heights"]
        rng, steps = nested_sampler.rstate, self.input_kwargs["steps"]
        places = np.array(points)
        heights, accepted, tried = np.full(len(places), np.nan), 0, 0
        for _step in range(steps):
            proposed, tuned = self._propose(places, nested_sampler.live_u, rng)
            inside = np.flatnonzero(((proposed > 0) & (proposed < 1)).all(axis=1))
            found = heights_of(proposed[inside])
            moved = inside[found > loglstar]
            places[moved], heights[moved] = proposed[moved], found[found > loglstar]
            accepted, tried = accepted + tuned[moved].sum(), tried + tuned.sum()
        if (stuck := np.isnan(heights)).any():
            heights[stuck] = heights_of(places[stuck])
        self.scale: float = min(self.scale * np.exp(2 * (accepted / tried - _ACCEPTED)), 2.0)
        return [
            SamplerReturn(place, place, height, steps, [], None, {})
            for place, height in zip(places, heights, strict=True)
        ]

    def _propose(self, places: Floats, live: Floats, rng: np.random.Generator) -> tuple[Any, Any]:
        """Symmetric proposals, and which of them have the tuned stride."""
        count, size = places.shape
        first = rng.integers(len(live), size=count)
        second = (first + rng.integers(1, len(live), size=count)) % len(live)
        kind = rng.random(count)
        stride = np.where(kind < _WHOLE_DIFFERENCES, 1, self.scale * rng.exponential(size=count))
        proposed = places + stride[:, None] * (live[first] - live[second])
        # A parameter on which the data are silent is best drawn afresh.
        fresh = np.flatnonzero(kind > 1 - _FRESH_DRAWS)
        proposed[fresh] = places[fresh]
        proposed[fresh, rng.integers(size, size=fresh.size)] = rng.random(fresh.size)
        return proposed, (kind >= _WHOLE_DIFFERENCES) & (kind <= 1 - _FRESH_DRAWS)

    @staticmethod
    def sample(walked: SamplerReturn) -> SamplerReturn:
        return walked
