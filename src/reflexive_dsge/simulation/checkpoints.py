"""Handing over a long run from time to time, so that a kill loses little of it."""

import time
import warnings
from collections.abc import Callable

from reflexive_dsge.simulation.run import Run
from reflexive_dsge.utils.errors import InputError
from reflexive_dsge.utils.validation import real_number

CHECKPOINT_SECONDS = 60.0
_WORK_PER_SAVE = 20  # however long the series grows, saving takes a twentieth of the time at most


class Checkpoints:
    def __init__(self, save: Callable[[Run], object], seconds: float) -> None:
        if not callable(save):
            raise InputError(
                "checkpoint must be a function of the run so far, such as "
                "lambda run: save_run(run, folder, overwrite=True)."
            )
        self._save, self._seconds = save, real_number("checkpoint_seconds", seconds, least=0)
        self._due = time.monotonic() + self._seconds

    def offer(self, run_so_far: Callable[[], Run]) -> None:
        """Save the run if that is due. A full disk costs the checkpoint, and not the run."""
        if (began := time.monotonic()) < self._due:
            return
        try:
            self._save(run_so_far())
        except (OSError, InputError) as error:
            warnings.warn(f"A checkpoint could not be saved. {error}", stacklevel=2)
        now = time.monotonic()
        self._due = now + (self._seconds and max(self._seconds, _WORK_PER_SAVE * (now - began)))
