"""The evidence for a rival: the mean of its likelihood over its priors.

Rivals have few unknowns, so importance sampling gives it in a fraction of a second. The draws come
from a Student law, which is moved from the priors to the posterior in rounds.
"""

from collections.abc import Callable

import numpy as np
from scipy import special, stats

from reflexive_dsge.utils.arrays import Floats

_DRAWS, _ROUNDS, _TAILS = 600, 40, 5
_FINAL_DRAWS, _ENOUGH = 3000, 300
_POWERS = np.append(0, np.geomspace(1e-12, 1, 97))


def log_evidence(heights: Callable[[Floats], Floats], size: int, rng: np.random.Generator) -> float:
    """`heights` gives the log likelihood of rows of `size` quantiles of the priors."""
    if not size:
        return float(heights(np.empty((1, 0)))[0])
    centre, spread = np.zeros(size), np.eye(size)

    def draw(count: int) -> tuple[Floats, Floats, Floats]:
        """Points as normal scores, their weights under the priors, and their log likelihoods."""
        law = stats.multivariate_t(centre, spread, df=_TAILS, allow_singular=True)
        scores = law.rvs(count, random_state=rng).reshape(count, size)
        weights = stats.norm.logpdf(scores).sum(axis=1) - law.logpdf(scores)
        return scores, weights, heights(special.ndtr(scores))

    for _ in range(_ROUNDS):
        scores, weights, found = draw(_DRAWS)
        # As much of the likelihood as leaves enough draws from which to tell its shape.
        tempered = special.softmax(weights + np.outer(_POWERS, found), axis=1)
        usable = np.flatnonzero(1 / np.sum(tempered**2, axis=1) >= _DRAWS / 10).max(initial=0)
        centre = tempered[usable] @ scores
        spread = (scores - centre).T * tempered[usable] @ (scores - centre)
        if _POWERS[usable] == 1:
            break
    _, weights, found = draw(_FINAL_DRAWS)
    if 1 / np.sum(special.softmax(weights + found) ** 2) >= _ENOUGH:
        return float(special.logsumexp(weights + found) - np.log(_FINAL_DRAWS))
    from reflexive_dsge.estimation.inference.nested import nested_run

    # The posterior has a shape that no Student law covers.
    return float(special.logsumexp(nested_run(heights, size, 200, rng).log_weight))
