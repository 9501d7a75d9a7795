"""One seed, and an independent stream of random numbers for each use of it."""

import secrets
from enum import IntEnum

import numpy as np

from reflexive_dsge.utils.validation import whole_number


class Stream(IntEnum):
    """Stored results depend on these numbers: add to them, never change them."""

    SKILLS = 0
    NETWORK = 1
    SHOCKS = 2
    CLASS_SHOCKS = 3
    MOBILITY = 4
    POLICY = 5
    ESTIMATION = 6
    FUTURES = 7


def resolve_seed(seed: object) -> int:
    """The given seed, checked, or a fresh one that is short enough to type."""
    return secrets.randbits(31) if seed is None else whole_number("seed", seed)


def generator(seed: int, stream: Stream, branch_step: int = 0) -> np.random.Generator:
    """A branch has its own stream, so that it never replays the start of a run with that seed."""
    key = (int(stream), branch_step) if branch_step else (int(stream),)
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=key))
