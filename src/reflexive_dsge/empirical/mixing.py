"""The mixing λ of a real society, from how closely friends' ranks follow one's own."""

import math
import warnings
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq
from scipy.stats import rankdata

from reflexive_dsge.core.network import Network
from reflexive_dsge.core.parameters import Parameters, check_parameters
from reflexive_dsge.society.skills import check_skills, skill_classes
from reflexive_dsge.society.society import NetworkSource, as_network
from reflexive_dsge.utils.arrays import Floats
from reflexive_dsge.utils.errors import InputError
from reflexive_dsge.utils.validation import real_number

LEAST_MIXING, MOST_MIXING = 1e-4, 100.0
"""Beyond these values of λ, the rank–rank slope is practically 1 or 0."""

_CLASSES = 400
_FEWEST_WATCHERS = 10


@dataclass(frozen=True)
class MeasuredMixing:
    """`mixing` is the λ at which the model's network has the rank–rank `slope`."""

    mixing: float
    slope: float
    slope_error: float | None = None
    interval: tuple[float, float] | None = None
    """The 95% interval of `mixing`. It and the error are known only from a network."""


def measure_mixing(
    slope: float | None = None,
    params: Parameters | None = None,
    *,
    skills: ArrayLike | None = None,
    network: NetworkSource = None,
) -> MeasuredMixing:
    """The λ that gives a rank–rank slope of friendships, or the slope of your own network.

    The slope is the rise in the mean rank of one's friends for each rank of one's own: 1 in a
    segregated society, and 0 in a mixed one. Since λ is a relative gap in skill, it also depends
    on inequality: that of `skills` (incomes in any unit), or else of the skill law of `params`.

    >>> round(measure_mixing(0.435, Parameters(gini=0.411)).mixing, 2)
    0.41
    """
    params = Parameters() if params is None else check_parameters(params)
    if (slope is None) == (network is None):
        raise InputError("Mixing is measured from a slope, or from a network and skills. Give one.")
    if params.network_law != "segregated":
        raise InputError("Mixing is measured for the paper's network. Drop network_law.")
    own = None if skills is None else check_skills(skills)
    classes = _classes(params, own)
    error = None
    if network is None:
        slope = _check_slope(slope)
    elif own is None:
        raise InputError("A network has no ranks without its households' incomes. Give skills too.")
    else:
        slope, error = rank_slope(own, as_network(network))
    mixing = _mixing_for(slope, classes)
    if mixing in (LEAST_MIXING, MOST_MIXING):
        kind = "mixed" if mixing == MOST_MIXING else "segregated"
        warnings.warn(
            f"A slope of {slope:.3g} is at or beyond that of a wholly {kind} society, for which "
            f"mixing = {mixing:g} stands.",
            stacklevel=2,
        )
    if error is None:
        return MeasuredMixing(mixing, slope)
    low, high = (_mixing_for(slope + sign * 1.96 * error, classes) for sign in (1, -1))
    return MeasuredMixing(mixing, slope, error, (low, high))


def _check_slope(slope: object) -> float:
    number = real_number("slope", slope)
    if abs(number) > 1:
        raise InputError(f"slope = {slope} is no rank–rank slope. Give 0 to 1, such as 0.435.")
    return number


def rank_slope(skills: Floats, network: Network) -> tuple[float, float]:
    """The slope of neighbours' mean rank on one's own, over all who have any; and its error."""
    if network.households != skills.size:
        raise InputError(
            f"The network has {network.households:,} nodes, but there are {skills.size:,} skills. "
            "Give one node for each household, isolated ones too."
        )
    ranks, watchers, watching = rankdata(skills), network.watchers(), network.degrees() > 0
    own = ranks[watching]
    if own.size < _FEWEST_WATCHERS or not np.ptp(own):
        raise InputError(
            f"A slope needs at least {_FEWEST_WATCHERS} households that have neighbours, and not "
            f"all with one skill. This network has {own.size} with neighbours."
        )
    weights = np.ones(watchers.size) if network.weights is None else network.weights
    total, weight = (
        np.bincount(watchers, values, skills.size)[watching]
        for values in (weights * ranks[network.neighbors], weights)
    )
    seen, own = total / weight, own - own.mean()
    slope = own @ seen / (own @ own)
    error = np.linalg.norm(own * (seen - seen.mean() - slope * own)) / (own @ own)
    # An undirected edge enters the means of both its ends, which doubles the variance.
    return float(slope), float(error) * (1 if network.directed else math.sqrt(2))


def expected_slope(classes: Floats, mixing: float) -> float:
    """The slope in a large society made of equally many households of each of these skills.

    There two classes are linked in proportion to a_i·a_j·exp(−distance/λ), where the factors a
    give everybody the same number of neighbours. Sinkhorn's iteration finds them.
    """
    distances = np.abs(np.subtract.outer(classes, classes)) / np.add.outer(classes, classes)
    affinity = np.exp(-np.minimum(distances / mixing, 300))
    factors = np.ones(classes.size)
    while np.ptp(degrees := factors * (affinity @ factors)) > 1e-9:
        factors /= np.sqrt(degrees)
    ranks = rankdata(classes) - (classes.size + 1) / 2
    seen = factors * (affinity @ (factors * ranks)) / degrees
    return float(ranks @ seen / (ranks @ ranks))


def _classes(params: Parameters, skills: Floats | None) -> Floats:
    classes = skill_classes(params, None if skills is None else np.sort(skills), _CLASSES)
    np.exp(np.log(classes / classes[-1]).round(7), out=classes)  # equals must stay tied in rank
    if not np.ptp(classes):
        raise InputError(
            "All households have one skill, so there are no classes. Give unequal ones."
        )
    return classes


def _mixing_for(slope: float, classes: Floats) -> float:
    def excess(log_mixing: float) -> float:
        return expected_slope(classes, math.exp(log_mixing)) - slope

    least, most = math.log(LEAST_MIXING), math.log(MOST_MIXING)
    if excess(most) >= 0:
        return MOST_MIXING
    if excess(least) <= 1e-12:
        return LEAST_MIXING
    return math.exp(brentq(excess, least, most, xtol=1e-6))
