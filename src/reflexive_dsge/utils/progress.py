"""Progress on stderr: a bar in a terminal or notebook, plain lines in a log."""

import sys
import time
from typing import TYPE_CHECKING, Self

if TYPE_CHECKING:
    import rich.progress

_QUIET_SECONDS = 0.5
_LOG_SECONDS = 5.0


class Progress:
    """Use as a context manager, and call `update`. Work that ends at once shows nothing."""

    def __init__(self, label: str, total: int, *, shown: bool = True) -> None:
        self._label, self._total, self._shown = label, total, shown
        self._due = time.monotonic() + _QUIET_SECONDS
        self._bar: rich.progress.Progress | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._bar is not None:
            self._bar.stop()

    def update(self, done: int) -> None:
        """Report the amount done so far."""
        if self._bar is not None:
            self._bar.update(self._bar.task_ids[0], completed=done)
        elif self._shown and time.monotonic() >= self._due:
            if sys.stderr.isatty() or "ipykernel" in sys.modules:
                self._start_bar(done)
            else:
                print(f"{self._label}: {done:,} of {self._total:,}", file=sys.stderr, flush=True)
                self._due = time.monotonic() + _LOG_SECONDS

    def _start_bar(self, done: int) -> None:
        from rich import progress
        from rich.console import Console

        self._bar = progress.Progress(
            progress.TextColumn("{task.description}", markup=False),
            progress.BarColumn(),
            progress.MofNCompleteColumn(),
            progress.TimeRemainingColumn(),
            console=Console(stderr=True),
            redirect_stdout=False,
        )
        self._bar.add_task(self._label, total=self._total, completed=done)
        self._bar.start()
