"""A digest of all that goes into a function's machine code.

It follows what the function names, from file to file, and reads the loaded code and constants. So
an edit elsewhere changes nothing, and nor does a file that is saved while a process runs.
"""

import hashlib
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from enum import EnumType
from functools import lru_cache
from types import CodeType, FunctionType, ModuleType
from typing import Any, cast

import numpy as np
from numba import types
from numba.core.typing.templates import builtin_registry
from numba.extending import is_jitted

# Their versions stand for their code.
_LIBRARIES = {"numba", "llvmlite", "numpy", *sys.stdlib_module_names}
_PLAIN = (str, bytes, int, float, complex, type(None))


def fingerprint(*roots: object) -> str:
    digest = hashlib.sha256()
    seen: dict[int, tuple[int, object]] = {}  # holds each object, so that no id is used again
    pending = list(roots)
    while pending:
        value = pending.pop()
        if isinstance(value, _PLAIN):
            text = repr(value)
        elif id(value) in seen:
            text = f"again {seen[id(value)][0]}"
        else:
            if callable(value):  # only these can lead back to themselves
                seen[id(value)] = len(seen), value
            parts = _parts(value)
            pending += parts
            text = f"{type(value).__name__} of {len(parts)}"
        digest.update(f"{text}\n".encode())
    return digest.hexdigest()[:16]


def _parts(value: Any) -> list[Any]:
    match value:
        case tuple() | list():
            return [*getattr(value, "_fields", ()), *value]
        case dict():
            return sorted(value.items(), key=lambda item: repr(item[0]))
        case set() | frozenset():
            return sorted(value, key=repr)
        case np.ndarray():
            return [str(value.dtype), value.shape, hashlib.sha256(value.tobytes()).digest()]
        case CodeType():
            names = value.co_names, value.co_varnames, value.co_freevars
            return [value.co_code, value.co_exceptiontable, value.co_consts, names]
        case ModuleType():
            return [value.__name__]
        case types.BaseTuple():  # its name leaves out which field is which
            return [getattr(value, "instance_class", None), *cast(Any, value)]
        case types.Type():
            return [value.name]
        case FunctionType() | type() if _in_library(value.__module__):
            return [value.__module__, value.__qualname__]
        case FunctionType():
            return [*_body(value), *_extensions(value)]
        case EnumType():
            return list(map(repr, value))
        case type() if hasattr(value, "_fields"):
            return [
                value.__module__,
                value.__qualname__,
                value._fields,
                vars(value).get("_field_defaults"),
            ]
        case type():
            return [value.__qualname__, *filter(_is_function, vars(value).values())]
        case _ if is_jitted(value):
            return [value.targetoptions, value.locals, *_body(value.py_func)]
        case _ if hasattr(value, "__wrapped__"):  # an intrinsic
            return [value.__wrapped__]
    return [re.sub(r" at 0x\w+", "", repr(value))]


def _body(function: Any) -> list[Any]:
    used = surroundings(function, lambda module: not _in_library(module))
    defaults = function.__defaults__, function.__kwdefaults__
    return [function.__module__, function.__qualname__, function.__code__, defaults, used]


def surroundings(function: Any, follows: Callable[[str], bool]) -> list[Any]:
    """The values that a function takes from around it, and from the modules that it `follows`."""
    names = sorted(set(_names(function.__code__)))
    used = [function.__globals__[name] for name in names if name in function.__globals__]
    for cell in function.__closure__ or ():
        with suppress(ValueError):  # not yet assigned
            used.append(cell.cell_contents)
    opened = set()
    for value in used:  # which grows, to follow `package.module.CONSTANT`
        if isinstance(value, ModuleType) and follows(value.__name__) and value not in opened:
            opened.add(value)
            used += [getattr(value, name) for name in names if hasattr(value, name)]
    return used


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


def _extensions(function: FunctionType) -> Iterator[Any]:
    """What Numba finds by type and not by name, for an intrinsic or an overloaded function.

    That is the function's overloads, and the types, operators and methods defined in its file.
    """
    home = function.__module__
    for target, chooser, options in _overloads(len(builtin_registry.globals)):
        if target is function or chooser.__module__ == home:
            yield target, chooser, options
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


def _is_function(value: object) -> bool:
    return isinstance(value, FunctionType)


def _in_library(module: str | None) -> bool:
    return (module or "").partition(".")[0] in _LIBRARIES
