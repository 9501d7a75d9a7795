"""Running a household's class on a stand-in for one household, phase by phase."""

import linecache
import traceback
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from types import FunctionType
from typing import Any

from reflexive_dsge.core.declarations import Setting, State, declared
from reflexive_dsge.core.program import (
    CRISIS_LINE,
    DEPTH,
    FAULT,
    INCOME,
    MARKET,
    WANTED,
    Phase,
    Program,
    neighbors_mean,
    overall_mean,
)
from reflexive_dsge.tracing.numbers import Refusal, Tape, Traced, where
from reflexive_dsge.tracing.sandbox import ABSENT, RANDOM, Constants, Sandbox, View
from reflexive_dsge.utils.errors import InputError, suggest

METHODS = ("perceive", "respond", "in_crisis", "plan_spending", "after_spending")
"""What a subclass may override and still be compiled."""
_NUMBERS = ("skill", "c0", "theta", "propensity", "consumption")
_NEED_AN_AGENT = {
    "__init__": "Declare each number as a Setting, or as a State that may start from self.skill.",
    "step": "Override perceive or respond instead.",
    "advance": "Override plan_spending or after_spending instead.",
    "neighbors": "Give the model another network instead.",
    **dict.fromkeys(
        [*_NUMBERS, "market", "mean_of_neighbors", "mean_of_all"], "Give yours another name."
    ),
    **dict.fromkeys(["__getattribute__", "__setattr__"], "Use a property instead."),
}


class NotCompilable(InputError):
    """A class of household that only the Mesa model can run."""


def trace(cls: type, base: type) -> tuple[Program, Constants]:
    """The equations of a subclass of `base`, which is `Household`, and the constants in them."""
    stand_in = _StandIn(cls, base)
    try:
        return stand_in.program(), stand_in.sandbox.constants
    except Refusal as refusal:
        cause, *place = refusal.args
        place = place or stand_in.users_line(refusal)
    except Exception as error:
        cause = f"it raises {type(error).__name__}: {error}."
        if isinstance(error, AttributeError | TypeError) and _edits_a_collection(str(error)):
            cause = "it changes a collection that all households share. Keep numbers in States."
        place = stand_in.users_line(error)
    raise NotCompilable(f"{cls.__name__} cannot be compiled: {cause}{_quoted(*place)}") from None


def _edits_a_collection(message: str) -> bool:
    return message.startswith(("'tuple' object", "'mappingproxy' object", "'_Table' object"))


def _quoted(file: str = "", line: int = 0) -> str:
    if not file:
        return ""
    return f"\n  {Path(file).name}, line {line}: {linecache.getline(file, line).strip()}"


class _StandIn:
    """Knows only what the class declares, and what every household has."""

    def __init__(self, cls: type, base: type) -> None:
        self._cls, self._base, self._tape = cls, base, Tape()
        self._settings, self._states = declared(cls, Setting), declared(cls, State)
        self.sandbox = Sandbox(self._open_class, self._parent)
        self._self: Any = View(partial(self._read, cls.__mro__), self._write)
        self._values: dict[str, Any] = {}
        self._judging = False
        self._may_write = True

    def program(self) -> Program:
        own_classes = tuple(each for each in self._cls.__mro__ if each not in self._base.__mro__)
        for name, remedy in _NEED_AN_AGENT.items():
            owner, value = self._find(own_classes, name)
            if owner is not None:
                code = getattr(getattr(value, "fget", value), "__code__", None)
                place = (code.co_filename, code.co_firstlineno) if code else ()
                raise Refusal(f"it has its own {name}, which needs real agents. {remedy}", *place)
        me, income = self._self, self._tape.add("each", INCOME)
        decide = self._explore(lambda: {"propensity": me.respond(me.perceive())})
        plan = self._explore(lambda: {WANTED: me.plan_spending(income)})
        spend = self._explore(lambda: [me.after_spending(income), {}][1])
        self._may_write = False
        judge = self._explore(lambda: {"in_crisis": where(me.in_crisis, 1, 0)})
        depth = {DEPTH: self._tape.depth(judge["in_crisis"]).place}
        start = self._explore(self._start, starting=True)
        phase = self._tape.phase
        return Program(
            tuple(self._settings),
            tuple(self._states),
            start=self._checked_start(start),
            decide=phase(decide),
            plan=None if plan == {WANTED: income.place} else phase(plan),
            spend=phase(spend),
            judge=phase(judge),
            depth=phase(depth),
        )

    def users_line(self, error: BaseException) -> list[Any]:
        """The file and line of the user's code that was running."""
        ours = vars(self._base)["respond"].__code__.co_filename
        frames = [(f.f_code.co_filename, n) for f, n in traceback.walk_tb(error.__traceback__)]
        users = [each for each in frames if each[0] in self.sandbox.files - {ours}]
        return list(users[-1]) if users else []

    def _explore(
        self, run: Callable[[], Mapping[str, Any]], starting: bool = False
    ) -> dict[str, int]:
        """The results of `run` and the states that it changes."""
        before = {name: self._tape.add("each", name) for name in self._states}

        def path() -> dict[str, Any]:
            self._values, self._judging = {} if starting else dict(before), False
            return {**run(), **self._values}

        results = self._tape.explore(path)
        if results.keys() == {FAULT} and results[FAULT] != self._tape.number(0).place:
            raise Refusal("one of its assertions always fails. Mend that.")
        unchanged = {**before, FAULT: self._tape.number(0)}
        return {k: v for k, v in results.items() if k not in unchanged or v != unchanged[k].place}

    def _start(self) -> dict[str, Any]:
        for name, state in self._states.items():
            start = self.sandbox.admit(name, state.start)
            self._values[name] = start(self._self) if callable(start) else start
        return {}

    def _checked_start(self, results: dict[str, int]) -> Phase:
        later = list(self._states)
        for name in self._states:
            means = {mean(each) for each in later for mean in (neighbors_mean, overall_mean)}
            if early := means & self._tape.phase({name: results[name]}).reads():
                raise Refusal(f"{name} starts from {min(early)}. Declare that state before it.")
            later.remove(name)
        return self._tape.phase(results)

    def _find(self, classes: tuple[type, ...], name: str) -> tuple[type | None, Any]:
        for each in classes:
            if (value := self.sandbox.constants.read(each, name)) is not ABSENT:
                return each, value
        return None, None

    def _read(self, classes: tuple[type, ...], name: str) -> Any:
        """`self.name`, as found in these classes."""
        owner, value = self._find(classes, name)
        if owner is None or owner in self._base.__mro__:
            return self._of_every_household(name, value)
        if isinstance(value, Setting):
            if classes is not self._cls.__mro__:
                raise Refusal(f"it reads the setting {name} from super(). Write self.{name}.")
            return self._tape.add("all", name)
        if isinstance(value, State):
            if name not in self._values:
                raise Refusal(f"a state starts from {name}. Declare {name} before that state.")
            return self._values[name]
        if isinstance(value, property):
            judging, self._judging = self._judging, self._judging or name == "in_crisis"
            result = self.sandbox.admit(name, value.fget)(self._self)
            self._judging = judging
            return result
        if isinstance(value, FunctionType):
            return partial(self.sandbox.admit(name, value), self._self)
        return self._of_class(self._cls, name, value)

    def _of_every_household(self, name: str, value: Any) -> Any:
        each = partial(self._tape.add, "each")
        if name in _NUMBERS:
            # A campaign that lowers c0 must not also lower the yardstick of its own success.
            return each(CRISIS_LINE if name == "c0" and self._judging else name)
        if name == "in_crisis":
            return each("consumption") < each(CRISIS_LINE)
        if name == "perceive":
            return partial(self._mean, "each", neighbors_mean, "consumption")
        if name in METHODS:
            return partial(self.sandbox.admit(name, value), self._self)
        if name == "mean_of_neighbors":
            return partial(self._mean, "each", neighbors_mean)
        if name == "mean_of_all":
            return partial(self._mean, "all", overall_mean)
        if name == "market":
            return View(self._of_market)
        if name in ("random", "rng"):
            raise Refusal(RANDOM)
        if name == "model":
            raise Refusal(
                "it reads self.model, which changes as the model runs. Use mean_of_all, a Setting, "
                "or a State that counts the steps."
            )
        if name == "neighbors":
            raise Refusal("it reads its neighbors one by one. Use mean_of_neighbors.")
        raise Refusal(f"it reads self.{name}, which is not declared. Make it a State or a Setting.")

    def _mean(self, leaf: str, of: Callable[[str], str], name: str = "consumption") -> Traced:
        if name not in (known := ["consumption", *self._states]):
            raise Refusal(f"it asks for the mean of {name!r}. {suggest(name, known)}")
        return self._tape.add(leaf, of(name))

    def _of_market(self, name: str) -> Any:
        if name == "params":
            return View(self._of_market)
        if name not in MARKET:
            raise Refusal(
                f"it reads the market's {name}, but may read only {', '.join(MARKET)}. Use "
                "mean_of_all, a Setting or a State."
            )
        return self._tape.add("all", f"market.{name}")

    def _write(self, name: str, value: Any) -> None:
        found = self._find(self._cls.__mro__, name)[1]
        if isinstance(found, property) and found.fset and not hasattr(self._base, name):
            self.sandbox.admit(name, found.fset)(self._self, value)
        elif name in _NUMBERS:
            raise Refusal(f"it sets self.{name}, which the model keeps. Keep your own in a State.")
        elif name not in self._states:
            raise Refusal(
                f"it sets self.{name}, which is no State. Declare {name} = rd.State(...)."
            )
        elif self._judging or not self._may_write:
            raise Refusal(
                f"it sets self.{name} where it may only read. Set it in perceive, respond, "
                "plan_spending or after_spending."
            )
        else:
            self._values[name] = self._tape.number(value)

    def _parent(self, owner: type) -> View:
        order = self._cls.__mro__
        return View(partial(self._read, order[order.index(owner) + 1 :]))

    def _open_class(self, cls: type) -> View | None:
        """One of the household's own classes, as in `Household.respond(self, seen)`."""

        def read(name: str) -> Any:
            if name == "_traced":
                return cls
            owner, value = self._find(cls.__mro__, name)
            if isinstance(value, FunctionType):
                return lambda _, *given, **named: self._read(cls.__mro__, name)(*given, **named)
            if owner is None or isinstance(value, Setting | State | property):
                raise Refusal(f"it reads {name} from a class. Write self.{name}.")
            return self._of_class(cls, name, value)

        return View(read) if cls in self._cls.__mro__ else None

    def _of_class(self, cls: type, name: str, value: Any) -> Any:
        if isinstance(value, staticmethod):
            return self.sandbox.admit(name, value.__func__)
        if isinstance(value, classmethod):
            return partial(self.sandbox.admit(name, value.__func__), self._open_class(cls))
        return self.sandbox.admit(name, value)
