"""Digests of code and of all that it reads, which tell when either has changed.

The walk follows what a function names, from file to file, and reads the loaded code and values. So
an edit elsewhere changes nothing, and nor does a file that is saved while a process runs.
"""

import copyreg
import dataclasses
import dis
import hashlib
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cached_property, partial
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

from reflexive_dsge.utils.errors import InputError

DIGEST_VERSION = 2
"""Store it beside a digest. Version 1, of release 0.1.0, missed what `_ThoroughWalker` adds."""

NOT_DIGESTED = {"digested": False}
"""The metadata of a field of one of our dataclasses that the walk must leave out."""

_DEEPEST = 100_000
_PLAIN = (type(None), type(...), bool, int, float, complex, str, bytes, range)


def content_digest(content: object, version: int = DIGEST_VERSION) -> str:
    """The same in every process, until the user's code or any value that it reads changes.

    Comments, file names and line numbers do not count. Installed code counts by its name alone.
    A function's digest is of its bytecode, which differs between versions of Python.
    """
    return (Walker() if version == 1 else _ThoroughWalker()).digest(content).hex()


def is_own(module: str | None) -> bool:
    """Whether it is the user's: a notebook, a script, or another module that is not installed."""
    return _is_own(module, getattr(sys.modules.get(module or ""), "__file__", None))


def _is_own(module: str | None, file: str | None) -> bool:
    package = (module or "builtins").partition(".")[0]
    if package == "reflexive_dsge" or package in sys.stdlib_module_names:
        return False
    installed = {"site-packages", "dist-packages"} & set(Path(file or "").parts)
    return module == "__main__" or not installed


class Walker:
    """Takes each value apart until only numbers and text are left.

    Stored studies and runs hold these digests, so the parts and their order must stay as they are.
    """

    def __init__(self) -> None:
        self._seen: dict[int, tuple[bytes, object]] = {}
        """Keeps each object, so that no other gets its id."""

    def follows(self, module: str | None) -> bool:
        """Whether this module's code is read. Any other code counts by its name."""
        return is_own(module)

    def digest(self, value: object) -> bytes:
        """Keeps its own stack, since a user's values can be nested deeper than Python's calls."""
        stack: list[tuple[object, Iterator[Any], list[bytes]]] = [(None, iter([value]), [])]
        while True:
            whole, parts, digests = stack[-1]
            for part in parts:
                if type(part) in _PLAIN:
                    digests.append(hashlib.sha256(repr(part).encode()).digest())
                elif id(part) in self._seen:
                    digests.append(self._seen[id(part)][0])
                elif len(stack) > _DEEPEST:
                    raise InputError(
                        f"Your code reads a {type(part).__name__} whose parts never end, so a "
                        "change in it could not be noticed. Let the code read plain values."
                    )
                else:
                    self._seen[id(part)] = b"itself", part
                    stack.append((part, iter(self.parts(part)), []))
                    break
            else:
                stack.pop()
                if not stack:
                    return digests[0]
                digest = hashlib.sha256(b"".join(digests)).digest()
                self._seen[id(whole)] = digest, whole
                stack[-1][2].append(digest)

    def parts(self, value: Any) -> list[Any]:
        kind = type(value)
        if kind in (tuple, list):
            return list(value)
        if kind is dict:
            return ["dict", *value.items()]
        if kind in (set, frozenset):
            return ["set", *sorted(map(self.digest, value))]
        if isinstance(value, CodeType):
            return [value.co_code, value.co_consts, value.co_names, value.co_exceptiontable]
        if isinstance(value, FunctionType):
            return self.of_function(value)
        if isinstance(value, type):
            return self.of_class(value)
        if isinstance(value, ModuleType):
            return [value.__name__]
        return [kind, *self.of_object(value)]

    def of_function(self, function: FunctionType) -> list[Any]:
        code = function.__code__
        if not self.follows(function.__globals__.get("__name__")):
            # What a library's factory returns differs by what it encloses.
            return [code.co_qualname, getattr(function, "__wrapped__", None) or _enclosed(function)]
        if function.__doc__ is not None and code.co_consts[:1] == (function.__doc__,):
            code = code.replace(co_consts=(None, *code.co_consts[1:]))
        return [code, function.__defaults__, function.__kwdefaults__, self.surroundings(function)]

    def surroundings(self, function: FunctionType) -> list[Any]:
        """The values that a function takes from around it, and from the modules that it uses."""
        names = sorted({name for code in _nested(function.__code__) for name in code.co_names})
        used = [function.__globals__[name] for name in names if name in function.__globals__]
        used += [*_enclosed(function), *self.imported(function)]
        opened = set()
        for value in used:  # which grows, to follow `package.module.CONSTANT`
            if type(value) is ModuleType and self.follows(value.__name__) and value not in opened:
                opened.add(value)
                used += [getattr(value, name) for name in names if hasattr(value, name)]
        return used

    def imported(self, function: FunctionType) -> Iterable[ModuleType]:
        """The modules to follow among those that the function imports when it is called."""
        return ()

    def of_class(self, kind: type) -> list[Any]:
        if not self.follows(kind.__module__):
            return [kind.__name__]
        members = {
            name: member
            for name, member in sorted(vars(kind).items())
            if isinstance(member, FunctionType) or not name.startswith(("__", "_abc_"))
        }
        return [kind.__name__, kind.__bases__, members]

    def of_object(self, value: Any) -> list[Any]:
        """What pickling would keep, less the caches that come and go with use."""
        kind = type(value)
        if isinstance(value, np.ndarray | np.generic):
            if value.dtype.hasobject:
                return [value.dtype.str, value.shape, value.tolist()]
            return [value.dtype.str, value.shape, hashlib.sha256(value.tobytes()).digest()]
        if isinstance(value, property | cached_property):
            return [value.fget if isinstance(value, property) else value.func]
        if hasattr(kind, "adjacency"):  # networkx
            return [value.graph, list(value.nodes(data=True)), list(value.edges(data=True))]
        if hasattr(kind, "to_numpy"):  # pandas
            return [getattr(value, "axes", None), value.to_numpy()]
        if value is np.random.mtrand._rand:  # seeded anew in each process; SciPy's laws hold it
            return []
        # Defaults are left out, so that a later release can add a field.
        if hasattr(kind, "model_dump") and not self.follows(kind.__module__):  # as Parameters
            return [value.model_dump(exclude_defaults=True)]
        if dataclasses.is_dataclass(kind) and not self.follows(kind.__module__):
            counted = (f for f in dataclasses.fields(kind) if f.metadata != NOT_DIGESTED)
            given = ((f.name, getattr(value, f.name), f.default) for f in counted)
            return [(n, v) for n, v, usual in given if type(v) is not type(usual) or v != usual]
        if _is_wrapper(value):  # as by Numba's njit or functools.cache
            return [value.__wrapped__]
        try:
            reducer = copyreg.dispatch_table.get(kind)
            reduced = reducer(value) if reducer else value.__reduce_ex__(4)
        except Exception:  # a lock or an open file, which has no content to compare
            return []
        if isinstance(reduced, str):
            return [reduced]
        return [list(part) if isinstance(part, Iterator) else part for part in reduced]


class _ThoroughWalker(Walker):
    """Adds parts only where there are any, so that most digests are those of version 1."""

    def of_function(self, function: FunctionType) -> list[Any]:
        parts = super().of_function(function)
        if self.follows(function.__globals__.get("__name__")):
            return [*parts, *_attributes(function)]
        if hasattr(function, "__wrapped__"):  # a library's decorator encloses its arguments
            parts += [each for each in _enclosed(function) if type(each) in _PLAIN]
        return parts

    def of_object(self, value: Any) -> list[Any]:
        """A wrapper that takes the name of what it wraps can still hold values of its own."""
        parts = super().of_object(value)
        if not _is_wrapper(value):
            return parts
        if isinstance(value, MethodType):
            return [value.__self__, value.__func__]
        if isinstance(value, partial):
            return [value.func, value.args, value.keywords, *_attributes(value)]
        if self.follows(type(value).__module__) or hasattr(value, "cache_info"):
            parts += [each for each in _attributes(value) if each[0] != "cache_parameters"]
        return parts

    def imported(self, function: FunctionType) -> Iterator[ModuleType]:
        for code in _nested(function.__code__):
            for step in dis.get_instructions(code):
                if step.opname == "IMPORT_NAME":
                    # An import that fails here fails in the run too, with its own message.
                    with suppress(Exception):
                        spec = find_spec(step.argval.partition(".")[0])
                        if spec is not None and _is_own(spec.name, spec.origin):
                            yield import_module(step.argval)


def _is_wrapper(value: object) -> bool:
    with suppress(Exception):  # a `__getattr__` may raise anything
        return hasattr(value, "__wrapped__")
    return False


def _attributes(value: object) -> list[tuple[str, Any]]:
    attributes = sorted(getattr(value, "__dict__", {}).items())
    return [(name, each) for name, each in attributes if not name.startswith("__")]


def _enclosed(function: FunctionType) -> list[Any]:
    values = []
    for cell in function.__closure__ or ():
        with suppress(ValueError):  # not yet assigned
            values.append(cell.cell_contents)
    return values


def _nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _nested(constant)
