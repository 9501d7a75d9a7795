"""Drawing and checking households' skills, their Gini, and the level of their thresholds."""

import warnings

import numpy as np
from numpy.typing import ArrayLike

from reflexive_dsge.core.lorenz import GINI_TOLERANCE, lorenz_curve
from reflexive_dsge.core.parameters import Parameters
from reflexive_dsge.utils.arrays import Floats, float_vector
from reflexive_dsge.utils.errors import InputError

LEAST_SKILL, MOST_SKILL = 1e-15, 1e18


def draw_skills(params: Parameters, rng: np.random.Generator) -> Floats:
    """Skills in rising order.

    The paper's z_min + Exponential(μ) is a random sample. Under the other laws each household is
    an equal slice of the population, because a sample from a heavy tail misses its mean and Gini.
    """
    if params.skill_law == "exponential":
        skills = rng.standard_exponential(params.households)
        skills *= params.mu
        skills += params.mean_skill - params.mu
    else:
        skills = skills_of_law(params)
    skills.sort()
    return np.maximum(skills, LEAST_SKILL, out=skills)


def skills_of_law(params: Parameters) -> Floats:
    """Skills in rising order, with the requested mean and Gini.

    Each household is an equal slice of the population, because a sample from a heavy tail would
    miss both. The inequality within slices is made up by raising all skills to a power near 1.
    """
    count = params.households
    shares = np.sort(np.diff(lorenz_curve(params)(np.linspace(0, 1, count + 1))))
    relative = np.maximum(shares / shares[-1], 1e-300) if params.gini else np.ones(count)
    places = (2 * np.arange(count) + 1 - count) / count

    def shortfall(power: float) -> float:
        skills = relative**power
        return params.gini - float(np.sum(places * skills) / skills.sum())

    if abs(missed := shortfall(1)) > GINI_TOLERANCE:
        from scipy.optimize import brentq

        if params.skill_law == "deciles" and abs(missed) > 0.002:
            warnings.warn(
                f"These decile_shares give a Gini of {params.gini - missed:.3f} with "
                f"{count:,} households. They were adjusted to reach gini = {params.gini:.3f}.",
                stacklevel=2,
            )
        highest = 2.0
        while shortfall(highest) > 0:
            highest *= 2
        relative **= brentq(shortfall, 0, highest)
    return relative * (params.mean_skill / float(relative.mean()))


def skill_classes(params: Parameters, ranked: Floats | None, most: int) -> Floats:
    """The mean skills of `most` equal slices of these households, or else of the skill law."""
    cuts = np.linspace(0, 1, most + 1)
    if ranked is None:
        if params.skill_law == "exponential":  # the same law, in the form that has a Lorenz curve
            params = params.replace(skill_law="minimum_mass", minimum_share=0)
        ranked = np.diff(lorenz_curve(params)(cuts)) * (most * params.mean_skill)
    elif ranked.size > most:
        owned = np.interp(cuts * ranked.size, np.arange(ranked.size + 1), np.r_[0, ranked.cumsum()])
        ranked = np.diff(owned) * most / ranked.size
    return np.sort(np.maximum(ranked, LEAST_SKILL))


def check_skills(skills: ArrayLike) -> Floats:
    checked = float_vector("skills", skills, least=LEAST_SKILL, most=MOST_SKILL)
    if checked.size < 2:
        raise InputError(f"skills has {checked.size} values. Give at least 2 households.")
    return checked


def gini(values: Floats) -> float:
    """The Gini index: the mean gap between two values, over twice the mean."""
    gaps, count = np.diff(np.sort(values)), values.size
    below = np.arange(1.0, count)
    return float(np.sum(gaps * below * (count - below)) / (count * values.sum()))


def threshold_level(params: Parameters, mean_skill: float, gini: float) -> float:
    """c̄0·E[z]^β3·(G/G_ref)^κ, which is c̄0 in the paper's model."""
    inequality = (gini / params.gini_reference) ** params.gini_link
    return float(params.c0 * mean_skill**params.beta3 * inequality)
