"""Results go to stdout; progress and remarks go to stderr. Text is never read as markup."""

import io
import logging
import re
import sys
import warnings
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

from reflexive_dsge.cli.spelling import SPELL_OUT
from reflexive_dsge.files.understood import LOG
from reflexive_dsge.store.output import json_text
from reflexive_dsge.utils.paths import readable

if TYPE_CHECKING:
    from reflexive_dsge.simulation.household_kind import HouseholdKind

DECILE_LABELS = ("1 (poorest)", *map(str, range(2, 10)), "10 (richest)")

_CONTROLS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def prepare_streams() -> None:
    """From now on, whoever prints a symbol that the stream lacks gets it spelt out."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=SPELL_OUT)
    warnings.formatwarning = lambda message, *_, **__: f"Warning: {inert(str(message))}\n"
    LOG.setLevel(logging.INFO)
    LOG.handlers, LOG.propagate = [_Remarks()], False


class _Remarks(logging.Handler):
    """Shows what was understood of each file."""

    def emit(self, record: logging.LogRecord) -> None:
        remark(record.getMessage())


def inert(text: str) -> str:
    """`text` with its control codes shown, so that the terminal does not obey them."""
    return _CONTROLS.sub(lambda code: ascii(code[0])[1:-1], readable(text))


def as_printed(text: str) -> str:
    """`text` as stdout will show it, for whatever must know its width."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return inert(text).encode(encoding, SPELL_OUT).decode(encoding)


def print_json(content: Any) -> None:
    print(json_text(content))


def print_title(title: str | None, household: "HouseholdKind | None" = None) -> None:
    """What a report is about: the user's title, and any household that is not the paper's."""
    if title:
        print(inert(title))
    if household is not None and not household.is_paper:
        print(inert(f"Household: {household!r}"))


def remark(text: str) -> None:
    print(inert(text), file=sys.stderr)


def print_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table

    table = Table(*map(as_printed, header), box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for row in rows:
        table.add_row(*map(as_printed, row))
    Console(markup=False, highlight=False, emoji=False).print(table)
