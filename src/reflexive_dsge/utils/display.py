"""Short summaries of results: as text at a prompt, and as HTML in a notebook."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from html import escape

_LONGEST_TEXT = 300


@dataclass(frozen=True)
class Overview:
    """What to say about a result. All of it is plain text, and so may come from users."""

    title: str
    facts: Mapping[str, str]
    table: Sequence[Sequence[str]] = ()
    """Its first row is the header."""

    def text(self) -> str:
        parts = _aligned(list(self.facts.items()), str.ljust), _aligned(self.table, str.rjust)
        return f"{_line(self.title)}\n" + "\n\n".join(filter(None, parts))

    def html(self) -> str:
        facts = "".join(
            f"<tr>{_cell('th', name, 'left')}{_cell('td', value, 'left')}</tr>"
            for name, value in self.facts.items()
        )
        rows = "".join(
            f"<tr>{''.join(_cell('td' if k else 'th', each, 'right') for each in row)}</tr>"
            for k, row in enumerate(self.table)
        )
        tables = "".join(f'<table style="margin: .5em 0">{each}</table>' for each in (facts, rows))
        return f"<div>{_cell('b', self.title, 'left')}{tables}</div>"


class Summarised:
    """A result that shows as its `_overview`. A dataclass must say `repr=False`."""

    def _overview(self) -> Overview:
        raise NotImplementedError

    def __repr__(self) -> str:
        return self._overview().text()

    def _repr_html_(self) -> str:
        return self._overview().html()


def _line(text: str) -> str:
    """One line of bounded length, with any control codes shown rather than obeyed."""
    shown = "".join(each if each.isprintable() else ascii(each)[1:-1] for each in text)
    return shown if len(shown) <= _LONGEST_TEXT else shown[: _LONGEST_TEXT - 1] + "…"


def _aligned(rows: Sequence[Sequence[str]], pad: Callable[[str, int], str]) -> str:
    cells = [list(map(_line, row)) for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    lines = ([row[0].ljust(widths[0]), *map(pad, row[1:], widths[1:])] for row in cells)
    return "\n".join("  ".join(["", *line]).rstrip() for line in lines)


def _cell(tag: str, text: str, side: str) -> str:
    # Notebooks typeset what stands between dollars, or after a backslash, as mathematics.
    # They do not look across the end of an element.
    inert = re.sub(r"[$\\]", r"<span>\g<0></span>", escape(_line(text)))
    return f'<{tag} style="text-align: {side}">{inert}</{tag}>'
