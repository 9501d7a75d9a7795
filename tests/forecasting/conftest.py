import numpy as np
import pytest

import reflexive_dsge as rd


@pytest.fixture(scope="session")
def plain():
    """No feedback, and shocks with no memory."""
    return rd.Parameters(households=50, mixing=100, nu_min=1, eta=0)


@pytest.fixture(scope="session")
def brink(plain):
    """ξ*: below it, over 80% of the plain economy of seed 1 are in crisis."""
    skill = np.sort(rd.build_society(plain, seed=1).skills)
    boom = skill * skill.mean() ** -plain.alpha / (1 - plain.alpha)
    return float(np.log(plain.c0 * skill**plain.beta1 / boom)[40])
