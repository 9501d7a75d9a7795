"""Where work runs, and whether it reports its progress."""

import sys
from dataclasses import dataclass
from typing import Any

from reflexive_dsge.utils.errors import InputError
from reflexive_dsge.utils.validation import whole_number


@dataclass
class WorkerOptions:
    """The keywords of these names in `sweep`, checked once and then passed on together."""

    workers: int | None = None
    scheduler: str | None = None
    client: Any = None
    progress: bool = True

    def __post_init__(self) -> None:
        given = [n for n in ("workers", "scheduler", "client") if getattr(self, n) is not None]
        if len(given) > 1:
            raise InputError(f"{given[0]} and {given[1]} both say where to run. Give one of them.")
        if self.workers is not None:
            self.workers = whole_number("workers", self.workers, least=1, most=1024)
        self.on_cluster = self.scheduler is not None or self.client is not None

    def remark(self, text: str) -> None:
        if self.progress:
            print(text, file=sys.stderr)
