"""What a command does when Ctrl-C stops its work."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TypeVar

import typer

from reflexive_dsge.cli.terminal import remark
from reflexive_dsge.utils.interrupt import Interrupted
from reflexive_dsge.utils.paths import quoted

Result = TypeVar("Result")


@contextmanager
def whole_or_partial(work: Callable[[], Result]) -> Iterator[Result]:
    """Give the block what `work` returns, or all that it had done at Ctrl-C, and then exit."""
    try:
        result, stopped = work(), False
    except KeyboardInterrupt as interrupt:
        if not isinstance(interrupt, Interrupted) or interrupt.partial is None:
            remark(str(interrupt) or "Stopped before there was anything to keep.")
            raise typer.Exit(130) from None
        remark(f"{interrupt} Saving what was done, marked as partial.")
        result, stopped = interrupt.partial, True
    yield result
    if stopped:
        raise typer.Exit(130)


@contextmanager
def if_stopped(say: str = "") -> Iterator[None]:
    """At Ctrl-C within the block, tell the user what is left, and exit."""
    try:
        yield
    except KeyboardInterrupt:
        remark(f"Stopped. {say}".strip())
        raise typer.Exit(130) from None


def how_to_resume(folder: Path, out: Path | None, overwrite: bool) -> str:
    """For a command that stores its runs as they finish."""
    change = f" with --out {quoted(folder)}" if out is None else " without --overwrite" * overwrite
    return f"The finished runs are in {folder}; the same command{change} resumes."
