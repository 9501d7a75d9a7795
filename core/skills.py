"""Households' skills, and the behaviour that goes with them."""

import numpy as np
from numpy.typing import ArrayLike

from reflexive_dsge.core.arrays import Floats, float_vector
from reflexive_dsge.core.errors import InputError
from reflexive_dsge.core.parameters import Parameters
from reflexive_dsge.core.skill_laws import skills_of_law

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
