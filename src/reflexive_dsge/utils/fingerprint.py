"""A digest of all that goes into a function's machine code."""

import sys
from collections.abc import Iterator
from functools import lru_cache
from types import FunctionType
from typing import Any, cast
from weakref import WeakKeyDictionary

from llvmlite import ir
from numba import types
from numba.core.dispatcher import Dispatcher
from numba.core.typing.templates import builtin_registry

from reflexive_dsge.utils.digest import Walker

# Their versions stand for their code.
_LIBRARIES = {"numba", "llvmlite", "numpy", *sys.stdlib_module_names}

_FIRST_READ: WeakKeyDictionary[FunctionType, list[Any] | None] = WeakKeyDictionary()
"""What each function read when it was first seen, or None once that has changed."""


def fingerprint(*roots: object) -> str:
    return CompilerWalker().fingerprint(*roots)


class CompilerWalker(Walker):
    """Reads this package's code too, and what Numba adds to a function."""

    outdated = False
    """Whether a function on the way has read other values before.

    Numba compiles a helper once, with the globals of that moment, and puts that code into all later
    callers. Their machine code is then not what their fingerprint says.
    """

    def fingerprint(self, *roots: object) -> str:
        return self.digest(roots).hex()[:16]

    def surroundings(self, function: FunctionType) -> list[Any]:
        used = super().surroundings(function)
        read = [each if callable(each) else self.digest(each) for each in used]
        if _FIRST_READ.setdefault(function, read) != read:
            _FIRST_READ[function], self.outdated = None, True
        return used

    def follows(self, module: str | None) -> bool:
        return not _in_library(module)

    def parts(self, value: Any) -> list[Any]:
        if isinstance(value, Dispatcher):
            return [value.targetoptions, value.locals, *self._body(value.py_func)]
        if isinstance(value, types.BaseTuple):  # its name leaves out which field is which
            return [getattr(value, "instance_class", None), *cast(Any, value)]
        if isinstance(value, types.Type | ir.Type):  # by name, as they fill caches with use
            return [str(value)]
        return super().parts(value)

    def of_function(self, function: FunctionType) -> list[Any]:
        if _in_library(function.__module__):
            return [function.__module__, function.__qualname__]
        return [*self._body(function), *_extensions(function)]

    def _body(self, function: FunctionType) -> list[Any]:
        """Numba names its symbols after the function, and matches keywords by their names."""
        names = function.__module__, function.__qualname__, function.__code__.co_varnames
        return [names, *super().of_function(function)]

    def of_class(self, kind: type) -> list[Any]:
        if hasattr(kind, "_fields"):
            fields = kind._fields, vars(kind).get("_field_defaults")
            return [kind.__module__, kind.__qualname__, fields]
        return super().of_class(kind)


def _extensions(function: FunctionType) -> Iterator[Any]:
    """What Numba finds by type and not by name, for an intrinsic or an overloaded function.

    That is the function's overloads, and the types, operators and methods defined in its file.
    """
    home = function.__module__
    for target, chooser, options in _overloads(len(builtin_registry.globals)):
        if target is function or chooser.__module__ == home:
            yield from (target, chooser, options)
    for value in function.__globals__.values():
        if isinstance(value, FunctionType | type) and value.__module__ == home:
            yield value


@lru_cache(maxsize=1)
def _overloads(registered: int) -> list[tuple[Any, Any, Any]]:
    return [
        (target, template._overload_func, template._jit_options)
        for target, kind in builtin_registry.globals[:registered]
        for template in getattr(kind, "templates", ())
        if hasattr(template, "_overload_func")
        and not _in_library(template._overload_func.__module__)
    ]


def _in_library(module: str | None) -> bool:
    return (module or "").partition(".")[0] in _LIBRARIES
