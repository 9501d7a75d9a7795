"""Running a user's functions so that nothing that could change is taken for a constant unnoticed.

Each function runs as a copy whose globals and closure hand out only numbers, read-only collections
and known functions. Whatever is read is noted, so that a later change to it can be detected. This
guards against mistakes. It is no protection against hostile code.
"""

import builtins
import dis
import sys
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from itertools import pairwise
from numbers import Real
from types import CellType, CodeType, FunctionType, MappingProxyType, ModuleType
from typing import Any

import numpy as np

from reflexive_dsge.tracing import functions
from reflexive_dsge.tracing.numbers import Refusal

ABSENT = object()
RANDOM = (
    "it draws a random number, which would be the same for all households and steps. For luck, "
    "use the model's shocks or an intervention."
)
_LIBRARIES = {"numpy", "scipy", "pandas", "mesa", "networkx", *sys.stdlib_module_names}
_LIBRARIES.remove("builtins")  # the module of a function that `exec` made
_LONGEST_ARRAY = 1000


class Constants:
    """All that was read from classes, modules and closures, as it was then."""

    def __init__(self) -> None:
        self._read: dict[tuple[int, str], tuple[Any, str, Any, str | None]] = {}

    def read(self, owner: object, name: str) -> Any:
        """An entry of a class, a module's dictionary or a cell; or `ABSENT`."""
        space = vars(owner) if isinstance(owner, type) else owner
        value = _entry(space, name)
        self._read[id(owner), name] = space, name, value, _content(value)
        return value

    def names(self) -> set[str]:
        """Those that were found in a class, which an agent's own attribute would hide."""
        read = self._read.values()
        return {n for space, n, v, _ in read if type(space) is MappingProxyType and v is not ABSENT}

    def changed(self) -> str | None:
        """The name of something that is no longer what it was."""
        for space, name, value, content in self._read.values():
            now = _entry(space, name)
            if now is not value and not (isinstance(now, float | int) and now == value):
                return name
            if content is not None and content != _content(now):
                return name
        return None


def _entry(space: Any, name: str) -> Any:
    try:
        return space.cell_contents if type(space) is CellType else space.get(name, ABSENT)
    except ValueError:  # a cell that has no value yet
        return ABSENT


def _content(value: object) -> str | None:
    """Of what can be edited in place."""
    if isinstance(value, np.ndarray):
        return repr(value.tolist()) if value.size <= _LONGEST_ARRAY else None
    return repr(value) if isinstance(value, list | dict | tuple | set) else None


class View:
    """An object whose attributes come from a function."""

    def __init__(self, read: Callable[[str], Any], write: Callable[[str, Any], None] | None = None):
        object.__setattr__(self, "_both", (read, write))

    def __getattribute__(self, name: str) -> Any:
        # `isinstance` asks for the class.
        return View if name == "__class__" else object.__getattribute__(self, "_both")[0](name)

    def __setattr__(self, name: str, value: Any) -> None:
        if (write := object.__getattribute__(self, "_both")[1]) is None:
            raise Refusal(f"it changes {name}, which all households share. Keep it in a State.")
        write(name, value)


class _Globals(dict[str, Any]):
    def __init__(self, read: Callable[[str], Any]) -> None:
        self._read = read

    def __missing__(self, name: str) -> Any:
        return self._read(name)


class Sandbox:
    """`open_class` gives the view of a class, and `parent` what `super()` gives in a class."""

    def __init__(self, open_class: Callable[[type], Any], parent: Callable[[type], View]) -> None:
        self.constants = Constants()
        self.files: set[str] = set()
        """Those that hold the code that was run."""
        self._open_class, self._parent = open_class, parent
        self._copies: dict[FunctionType, FunctionType] = {}

    def admit(self, name: str, value: Any) -> Any:
        """What the traced code gets in the place of this value."""
        if value is None or isinstance(value, bool | int | str | range):
            return value
        if isinstance(value, np.generic):
            return self.admit(name, value.item())
        if isinstance(value, Real):
            return float(value)
        if functions.is_known(value):
            return functions.replacement(value)
        home = str(getattr(value, "__module__", None) or type(value).__module__)
        maker = type(getattr(value, "__self__", None)).__module__
        if {"random", "_random", "secrets"} & {*home.split("."), *maker.split(".")}:
            raise Refusal(RANDOM)
        match value:
            case np.ndarray() if value.size <= _LONGEST_ARRAY and not value.ndim > 1:
                return _Table(self.admit(name, value.ravel().tolist()))
            case tuple() if hasattr(value, "_make"):
                return value._make(self.admit(name, each) for each in value)
            case tuple() | list():
                return tuple(self.admit(name, each) for each in value)
            case dict():
                return MappingProxyType({k: self.admit(name, each) for k, each in value.items()})
            case ModuleType():
                return View(partial(self._of_module, value))
            case partial():
                given = self.admit(name, (value.func, value.args, value.keywords))
                return partial(given[0], *given[1], **given[2])
            case FunctionType() if home.partition(".")[0] not in _LIBRARIES:
                return lambda *given, **keywords: self._copy(value)(*given, **keywords)
            case type() if (opened := self._open_class(value)) is not None:
                return opened
        if callable(value):
            raise Refusal(
                f"it calls {name}, which has no compiled form. Use arithmetic, comparisons, and "
                "the functions of math and NumPy on single numbers."
            )
        raise Refusal(
            f"it reads {name}, a {type(value).__name__} that may change as the model runs. "
            "Declare the number that it needs as a Setting or a State."
        )

    def _of_module(self, module: ModuleType, name: str) -> Any:
        value = getattr(module, name)  # first, since a package may load its names on demand
        self.constants.read(vars(module), name)
        return self.admit(f"{module.__name__}.{name}", value)

    def _copy(self, function: FunctionType) -> FunctionType:
        if function not in self._copies:
            code = function.__code__
            self.files.add(code.co_filename)
            _check_instructions(code)
            cells = dict(zip(code.co_freevars, function.__closure__ or (), strict=True))
            owner = cells["__class__"].cell_contents if "__class__" in cells else None
            space = _Globals(partial(self._global, function.__globals__, owner))
            space.update(__builtins__={"__import__": self._import}, __name__=function.__module__)
            closure = tuple(CellType(self._of_cell(code, *each)) for each in cells.items())
            defaults = self.admit("a default", (function.__defaults__, function.__kwdefaults__))
            copy = FunctionType(code, space, function.__name__, defaults[0], closure)
            copy.__kwdefaults__ = defaults[1] and dict(defaults[1])
            self._copies[function] = copy
        return self._copies[function]

    def _global(self, space: Mapping[str, Any], owner: Any, name: str) -> Any:
        if (value := self.constants.read(space, name)) is ABSENT:
            if not hasattr(builtins, name):
                raise NameError(f"name {name!r} is not defined")
            value = getattr(builtins, name)
        if value is super:
            return lambda cls=None, _=None: self._parent(owner if cls is None else cls._traced)
        is_error = isinstance(value, type) and issubclass(value, Exception)
        return value if is_error else self.admit(name, value)

    def _of_cell(self, code: CodeType, name: str, cell: CellType) -> Any:
        try:
            value = self.constants.read(cell, name)
            return None if value is ABSENT else self.admit(name, value)
        except Refusal as refusal:
            uses = (each for each in _instructions(code) if each.opname == "LOAD_DEREF")
            use = next((each for each in uses if each.argval == name), None)
            raise _at(code, use, refusal.args[0]) from None

    def _import(self, name: str, *given: Any) -> Any:
        return self.admit(name, builtins.__import__(name, None, None, *given[2:]))


class _Table(tuple[Any, ...]):
    """A NumPy array, for looking up only: `*` would repeat a tuple, and not multiply it."""

    def _refuse(self, _: object) -> Any:
        raise Refusal("it computes with a whole array. Loop over the array's numbers instead.")

    __add__ = __radd__ = __mul__ = __rmul__ = __eq__ = __ne__ = _refuse


def _instructions(code: CodeType) -> Iterator[dis.Instruction]:
    yield from dis.get_instructions(code)
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _instructions(constant)


def _check_instructions(code: CodeType) -> None:
    for before, each in pairwise(_instructions(code)):
        if each.opname == "IS_OP" and before.opname == "LOAD_CONST" and type(before.argval) is bool:
            # A stand-in is neither, and cannot tell that it was asked.
            cause = f"it asks whether something is {before.argval}. Write if x, or if not x."
            raise _at(code, each, cause)
        is_outer = each.opname == "STORE_DEREF" and each.argval in code.co_freevars
        if is_outer or each.opname == "STORE_GLOBAL":
            cause = f"it changes {each.argval}, which all households share. Keep it in a State."
            raise _at(code, each, cause)
        if each.opname in ("SETUP_FINALLY", "CHECK_EXC_MATCH", "POP_EXCEPT"):
            cause = "it uses try or with, but compiled code raises nothing to catch. Ask with if."
            raise _at(code, each, cause)


def _at(code: CodeType, instruction: dis.Instruction | None, cause: str) -> Refusal:
    line = instruction and instruction.positions and instruction.positions.lineno
    return Refusal(cause, code.co_filename, line or code.co_firstlineno)
