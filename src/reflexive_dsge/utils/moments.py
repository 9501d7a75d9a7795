"""Means and their errors over samples that come in batches and need not be kept."""

import numpy as np

from reflexive_dsge.utils.arrays import Flags, Floats


class Moments:
    """Of a table of numbers. Each of its rows has its own `count` of samples."""

    def __init__(self, rows: int, columns: int) -> None:
        self.count = np.zeros((rows, 1))
        self.mean, self._squares = np.zeros((2, rows, columns))

    def add(self, samples: Floats, rows: Flags | slice = slice(None)) -> None:
        """`samples[k]` is one more sample of these rows."""
        # Measured from the first, so that samples that are all alike have no error at all.
        mean = samples[0] + (samples - samples[0]).mean(axis=0)
        before, surprise = self.count[rows].copy(), mean - self.mean[rows]
        self.count[rows] += len(samples)
        share = len(samples) / self.count[rows]
        self.mean[rows] += share * surprise
        self._squares[rows] += ((samples - mean) ** 2).sum(axis=0) + before * share * surprise**2

    @property
    def error(self) -> Floats:
        """The standard error of `mean`, where there are two samples or more."""
        return np.sqrt(self._squares / np.maximum(self.count * (self.count - 1), 1))
