"""Stand-ins for numbers, which write down what is done with them."""

import math
from collections.abc import Callable, Mapping
from numbers import Real
from typing import Any, NoReturn

import numpy as np

from reflexive_dsge.core.program import FAULT, LEAVES, Node, Phase

_MOST_PATHS, _MOST_QUESTIONS = 4096, 100
_SURE = 1e3  # the depth of a condition that is a constant


class Refusal(BaseException):
    """What cannot be compiled, and the remedy. No `except Exception` of a user's can swallow it."""


class _Undecided(BaseException):
    """An `if` asks about a stand-in, so the code must be run once for each answer."""


class Tape:
    """The operations so far. The same operation on the same operands is listed once."""

    def __init__(self) -> None:
        self.nodes: list[Node] = []
        self._places: dict[Node, int] = {}
        self._joined: dict[tuple[int, int, int], int] = {}
        self._answers: dict[int, bool] = {}
        self._paths = 0
        self.fault = self.number(0)

    def add(self, *node: Any) -> "Traced":
        if node not in self._places:
            self._places[node] = len(self.nodes)
            self.nodes.append(node)
        return Traced(self, self._places[node])

    def number(self, value: Any) -> "Traced":
        if isinstance(value, Traced):
            return value
        if not isinstance(value, Real | np.bool_):
            raise Refusal(f"it has a {type(value).__name__} where a number is due. Give a number.")
        return self.add("number", repr(float(value)))

    def apply(self, operation: str, *operands: Any) -> "Traced":
        return self.add(operation, *(self.number(each).place for each in operands))

    def select(self, condition: Any, yes: Any, no: Any) -> "Traced":
        return self.apply("select", condition, yes, no)

    def checked(self, operation: str, *operands: Any) -> "Traced":
        """An operation at which Python raises where the processor gives NaN or infinity.

        A comparison or a `max` could hide that value, so it is also carried to the end as a fault.
        """
        result = self.apply(operation, *operands)
        self.fault = self.apply("spoil", self.fault, result)
        return result

    def answer(self, question: "Traced") -> bool:
        if (value := question.constant()) is not None:
            return bool(value)
        if question.place not in self._answers:
            raise _Undecided(question.place)
        return self._answers[question.place]

    def explore(self, run: Callable[[], Mapping[str, Any]]) -> dict[str, int]:
        """Run the code along each of its paths, and join their results by selection."""
        self._paths = 0
        return self._explore(run, {})

    def _explore(
        self, run: Callable[[], Mapping[str, Any]], answers: dict[int, bool]
    ) -> dict[str, int]:
        self._answers, self.fault = answers, self.number(0)
        try:
            results = {name: self.number(value).place for name, value in run().items()}
        except _Undecided as undecided:
            (question,) = undecided.args
            if self._paths >= _MOST_PATHS or len(answers) >= _MOST_QUESTIONS:
                raise Refusal(
                    "it can take too many paths. Loop a fixed number of times, and write min, max "
                    "or np.where for some of its ifs."
                ).with_traceback(undecided.__traceback__) from None
        except AssertionError:
            return {FAULT: self.number(math.nan).place}
        else:
            self._paths += 1
            return results | {FAULT: self.fault.place}
        yes, no = (self._explore(run, answers | {question: each}) for each in (True, False))
        both = [name for name in yes if name in no]
        return yes | no | {name: self._join(question, yes[name], no[name]) for name in both}

    def _join(self, question: int, yes: int, no: int) -> int:
        """Where both paths do the same to other operands, only the operands are selected.

        So what follows an `if`, such as the response's tanh, is computed once and not twice.
        """
        if yes == no:
            return yes
        if (key := (question, yes, no)) not in self._joined:
            (operation, *one), (other_operation, *other) = self.nodes[yes], self.nodes[no]
            if operation == other_operation and operation not in LEAVES:
                pairs = zip(one, other, strict=True)
                joined = self.add(operation, *(self._join(question, *pair) for pair in pairs))
            else:
                joined = self.add("select", *key)
            self._joined[key] = joined.place
        return self._joined[key]

    def depth(self, place: int) -> "Traced":
        """A number that is positive where the condition holds, and grows as it holds by more."""
        condition, (operation, *operands) = Traced(self, place), self.nodes[place]
        if operation in ("<", "<="):
            low, high = (Traced(self, each) for each in operands)
            ratio = self.apply("log", self.apply("/", high, low))
            return self.select((low > 0) & (high > 0), ratio, high - low)
        if operation == "select":
            asked, yes, no = map(self.depth, operands)
            return self.number(larger(smaller(asked, yes), smaller(-asked, no)))
        return self.select(condition, _SURE, -_SURE)

    def phase(self, results: Mapping[str, int]) -> Phase:
        """These results, with only the operations that lead to them."""
        places: dict[int, int] = {}
        kept: list[Node] = []

        def keep(place: int) -> int:
            if place not in places:
                operation, *operands = node = self.nodes[place]
                kept.append(node if operation in LEAVES else (operation, *map(keep, operands)))
                places[place] = len(kept) - 1
            return places[place]

        renumbered = tuple((name, keep(place)) for name, place in results.items())
        return Phase(tuple(kept), renumbered)


def _operator(operation: str, swapped: bool = False) -> Callable[["Traced", Any], "Traced"]:
    def method(self: "Traced", other: Any) -> "Traced":
        return self.tape.apply(operation, *((other, self) if swapped else (self, other)))

    return method


class Traced:
    """A number that is not known yet. A condition is one too, with the value 0 or 1."""

    __slots__ = ("place", "tape")
    __array_ufunc__ = None

    def __init__(self, tape: Tape, place: int) -> None:
        self.tape, self.place = tape, place

    __add__, __radd__ = _operator("+"), _operator("+", swapped=True)
    __sub__, __rsub__ = _operator("-"), _operator("-", swapped=True)
    __mul__, __rmul__ = _operator("*"), _operator("*", swapped=True)
    __lt__, __gt__ = _operator("<"), _operator("<", swapped=True)
    __le__, __ge__ = _operator("<="), _operator("<=", swapped=True)
    __eq__, __ne__ = _operator("=="), _operator("!=")  # type: ignore[assignment]

    def constant(self) -> float | None:
        operation, text, *_ = self.tape.nodes[self.place]
        return float(text) if operation == "number" else None

    def __bool__(self) -> bool:
        return self.tape.answer(self)

    def __neg__(self) -> "Traced":
        return -1.0 * self

    def __pos__(self) -> "Traced":
        return self

    def __abs__(self) -> "Traced":
        return self.tape.apply("fabs", self)

    def __truediv__(self, other: Any) -> "Traced":
        cannot_fail = self.tape.number(other).constant()
        return (self.tape.apply if cannot_fail else self.tape.checked)("/", self, other)

    def __rtruediv__(self, other: Any) -> "Traced":
        return self.tape.number(other) / self

    def __pow__(self, other: Any) -> "Traced":
        if (exponent := self.tape.number(other).constant()) in (1, 2, 3, 4):
            return self if exponent == 1 else self ** (exponent - 1) * self
        return self.tape.checked("pow", self, other)

    def __rpow__(self, other: Any) -> "Traced":
        return self.tape.checked("pow", other, self)

    def __mod__(self, other: Any) -> "Traced":
        """Python's remainder has the sign of the divisor, and C's that of the dividend."""
        rest = self.tape.checked("fmod", self, other)
        return self.tape.select((rest != 0) & ((rest < 0) != (other < 0)), rest + other, rest)

    def __rmod__(self, other: Any) -> "Traced":
        return self.tape.number(other) % self

    def __floordiv__(self, other: Any) -> "Traced":
        return self.tape.apply("rint", (self - self % other) / other)

    def __rfloordiv__(self, other: Any) -> "Traced":
        return self.tape.number(other) // self

    def __and__(self, other: Any) -> "Traced":
        return self.tape.select(self._condition(), self.tape.number(other)._condition(), 0)

    def __or__(self, other: Any) -> "Traced":
        return self.tape.select(self._condition(), 1, self.tape.number(other)._condition())

    __rand__, __ror__ = __and__, __or__

    def _condition(self) -> "Traced":
        operation, *operands = self.tape.nodes[self.place]
        if operation == "select":
            for side in operands[1:]:
                Traced(self.tape, side)._condition()
        elif operation not in ("<", "<=", "==", "!=") and self.constant() not in (0, 1):
            raise Refusal("it uses & or | on a number. Use them between comparisons only.")
        return self

    def _refuse(self, *_: object) -> NoReturn:
        raise Refusal(
            "it uses a number that differs between households as an index, a count, a key or a "
            "text. Choose with if instead."
        )

    __index__ = __float__ = __hash__ = __format__ = __repr__ = _refuse


def where(condition: Any, yes: Any, no: Any) -> Any:
    """`yes if condition else no`, without a further path to explore."""
    if isinstance(condition, Traced):
        return condition.tape.select(condition, yes, no)
    return yes if condition else no


def larger(one: Any, other: Any) -> Any:
    return where(other > one, other, one)


def smaller(one: Any, other: Any) -> Any:
    return where(other < one, other, one)
