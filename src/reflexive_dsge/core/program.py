"""A household's equations as plain data. Tracing writes them, and the kernel compiles them."""

import hashlib
import json
from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

Node = tuple[Any, ...]
"""An operation and the places of its operands; or a leaf, which is one of:

- `("number", text)`: a constant.
- `("each", name)`: a value of which each household has its own.
- `("all", name)`: a value that they share.
"""
LEAVES = frozenset({"number", "each", "all"})
INFIX = frozenset({"+", "-", "*", "/", "<", "<=", "==", "!="})
MARKET = ("nu_min", "nu_max", "alpha")
"""What a household may read of its market."""
# With a space in them, these names cannot be those of a user's states.
INCOME, WANTED, CRISIS_LINE, DEPTH = "its income", "wanted spending", "crisis line", "crisis depth"
FAULT = "any fault"
"""A result that is 0, or NaN where Python would have raised an error."""


def neighbors_mean(name: str) -> str:
    return f"mean_of_neighbors({name})"


def overall_mean(name: str) -> str:
    return f"mean_of_all({name})"


class Phase(NamedTuple):
    """What a household computes at one point of the step. It reads all before it writes."""

    nodes: tuple[Node, ...]
    results: tuple[tuple[str, int], ...]

    def reads(self) -> set[str]:
        return {node[1] for node in self.nodes if node[0] in ("each", "all")}

    def reads_means(self) -> bool:
        return any(name.startswith("mean_of_") for name in self.reads())

    def lines(self) -> list[str]:
        """As assignments. A part that is used twice gets a name and a line of its own."""
        results = [(name, place) for name, place in self.results if name != FAULT]
        uses = Counter(place for _, place in results)
        for place in reversed(range(len(self.nodes))):
            if uses[place] and self.nodes[place][0] not in LEAVES:
                uses.update(self.nodes[place][1:])
        texts: list[str] = []
        lines: list[str] = []
        for place, (operation, *operands) in enumerate(self.nodes):
            text = operands[0] if operation in LEAVES else _text(operation, operands, texts)
            if uses[place] > 1 and operation not in LEAVES:
                lines.append(f"t{len(lines) + 1} = {_bare(text)}")
                text = f"t{len(lines)}"
            texts.append(text if uses[place] else "")
        return lines + [f"{name} ← {_bare(texts[place])}" for name, place in results]


def _text(operation: str, operands: list[int], texts: list[str]) -> str:
    given = [texts[each] for each in operands]
    if operation in INFIX:
        return f"({given[0]} {operation} {given[1]})"
    if operation == "select":
        return f"({given[1]} if {given[0]} else {given[2]})"
    return f"{operation}({', '.join(map(_bare, given))})"


def _bare(text: str) -> str:
    return text[1:-1] if text.startswith("(") else text


@dataclass(frozen=True)
class Program:
    """All that a class of household does, whatever values its settings take."""

    settings: tuple[str, ...]
    states: tuple[str, ...]
    start: Phase
    """The states at step 0."""
    decide: Phase
    """`perceive` and `respond`, which give the `propensity`."""
    plan: Phase | None
    """`plan_spending`, which gives what is `WANTED`. None if all income is spent."""
    spend: Phase
    """`after_spending`."""
    judge: Phase
    """`in_crisis`."""
    depth: Phase
    """How far the household is into a crisis: a smooth `DEPTH` with the sign of `in_crisis`."""

    @cached_property
    def digest(self) -> str:
        phases = self.start, self.decide, self.plan, self.spend, self.judge
        text = json.dumps([self.settings, self.states, phases])
        return hashlib.sha256(text.encode()).hexdigest()[:16]

    def __hash__(self) -> int:
        return hash(self.digest)

    def phases(self) -> dict[str, Phase]:
        """Those that the user wrote, under the titles that a reader knows them by."""
        titled = {
            "At step 0": self.start,
            "Deciding": self.decide,
            "Planning to spend": self.plan,
            "After spending": self.spend,
            "Crisis": self.judge,
        }
        return {title: phase for title, phase in titled.items() if phase is not None}

    def text(self) -> str:
        parts = [(title, phase.lines()) for title, phase in self.phases().items()]
        return "\n".join("\n    ".join([f"{title}:", *lines]) for title, lines in parts if lines)
