"""What a reader made of a user's file: commands print it, and results keep it."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

LOG = logging.getLogger("reflexive_dsge.files")
"""Gets the line of each file that is read, at the level INFO, and a WARNING of each retry."""


@dataclass(frozen=True)
class Understood:
    """`text` is a sentence or two for people, and `facts` says the same for programs."""

    source: str
    text: str
    facts: Mapping[str, Any] = field(default_factory=dict)

    def __str__(self) -> str:
        return f"Read {self.source}: {self.text}"

    def adding(self, text: str, **facts: Any) -> "Understood":
        return Understood(self.source, f"{self.text} {text}", {**self.facts, **facts})

    def announce(self) -> "Understood":
        LOG.info("%s", self)
        return self

    def record(self) -> dict[str, Any]:
        """As plain values, for JSON."""
        return {"file": self.source, "text": self.text, **self.facts}


def counted(count: int, thing: str) -> str:
    """Such as "1 row" or "2 rows of data": the first word takes the plural."""
    word, space, rest = thing.partition(" ")
    return f"{count:,} {word}{'' if count == 1 else 's'}{space}{rest}"


def some(names: Sequence[str], most: int = 12) -> str:
    """The first few names, in quotes."""
    return ", ".join(repr(name[:60]) for name in names[:most]) + ", …" * (len(names) > most)
