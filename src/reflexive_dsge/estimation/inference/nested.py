"""One run of nested sampling, by dynesty."""

from collections.abc import Callable
from types import SimpleNamespace

import numpy as np
from dynesty import NestedSampler

from reflexive_dsge.estimation.inference.posterior import DRAWS, NestedRun, Tell
from reflexive_dsge.estimation.inference.walk import Walks
from reflexive_dsge.utils.arrays import Floats

_STEPS_PER_UNKNOWN = 5
_EVIDENCE_LEFT = 0.1
_FLAT = 1e-6
_WORTH_A_CALL = 50
"""So many likelihoods cost about as much as the Python around the call that gives them."""


def nested_run(
    heights: Callable[[Floats], Floats],
    unknowns: int,
    live_points: int,
    rng: np.random.Generator,
    tell: Tell = lambda share: None,
    fills_calls: bool = True,
) -> NestedRun:
    """`heights` gives the log likelihood of rows of quantiles. `tell` hears the share done.

    Half the live points walk at once. With `fills_calls`, more do if that is too few for a call.
    """
    start = rng.random((live_points, unknowns))
    if np.ptp(at_start := heights(start)) < _FLAT:
        return _from_the_priors(heights, rng.random((DRAWS, unknowns)))
    sampler = NestedSampler(
        lambda shares: heights(shares[np.newaxis])[0],
        lambda shares: shares,
        unknowns,
        nlive=live_points,
        live_points=[start, start.copy(), at_start],
        bound="none",
        sample=Walks(heights=heights, steps=_STEPS_PER_UNKNOWN * max(unknowns, 4)),
        first_update={"min_ncall": 0, "min_eff": 101},
        # dynesty asks for several points at a time only if it has a pool.
        pool=SimpleNamespace(map=map),
        queue_size=max(live_points // 2, min(live_points, _WORTH_A_CALL) if fills_calls else 0),
        rstate=rng,
    )
    for done, step in enumerate(sampler.sample(dlogz=_EVIDENCE_LEFT, save_bounds=False), 1):
        # A rough guess, for the progress bar alone.
        to_come = 3 * live_points * max(np.log(min(step.delta_logz, 1e3) / _EVIDENCE_LEFT), 0)
        tell(done / (done + to_come))
    sampler.add_final_live(print_progress=False)
    results = sampler.results
    return NestedRun(results.samples_u, results.logl, results.logwt)


def _from_the_priors(heights: Callable[[Floats], Floats], shares: Floats) -> NestedRun:
    """Where no free parameter has an effect, there is no slope for the sampler to climb."""
    found = heights(shares)
    order = found.argsort()
    return NestedRun(shares[order], found[order], found[order] - np.log(len(shares)))
