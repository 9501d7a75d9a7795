"""Users' own functions and objects: telling when they have changed, and sending them to workers.

Their code is all that is not installed: notebooks, scripts, and the modules beside them.
"""

import copyreg
import dataclasses
import hashlib
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from reflexive_dsge.core.parameters import Parameters
from reflexive_dsge.utils.errors import InputError
from reflexive_dsge.utils.fingerprint import surroundings

_PLAIN = (type(None), type(...), bool, int, float, complex, str, bytes, range)


def is_own(module: str | None) -> bool:
    package = (module or "builtins").partition(".")[0]
    if package == "reflexive_dsge" or package in sys.stdlib_module_names:
        return False
    file = getattr(sys.modules.get(module or ""), "__file__", None) or ""
    return module == "__main__" or not {"site-packages", "dist-packages"} & set(Path(file).parts)


def pack(content: object) -> bytes:
    """A pickle for workers, never for storage.

    It holds the user's modules too if it can, since a worker may lack them or know an older text.
    """
    import cloudpickle

    registered = cloudpickle.list_registry_pickle_by_value()
    modules = [
        module
        for name, module in list(sys.modules.items())
        if type(module) is ModuleType and module.__name__ == name and name not in registered
        if str(vars(module).get("__file__")).endswith(".py") and is_own(name)
    ]
    try:
        for module in modules:
            cloudpickle.register_pickle_by_value(module)
        with suppress(Exception):
            return bytes(cloudpickle.dumps(content))
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)
    try:
        return bytes(cloudpickle.dumps(content))
    except Exception as error:
        raise InputError(
            f"A function or object of yours cannot be sent to workers: {error}. Create what it "
            "needs inside the function, or pass workers=1."
        ) from error


def content_digest(content: object) -> str:
    """The same in every process, until the code or any value that it reads changes.

    Comments, file names and line numbers do not count. Installed code counts by its name alone.
    """
    return _Reader().digest(content).hex()


class _Reader:
    def __init__(self) -> None:
        self._seen: dict[int, tuple[bytes, object]] = {}
        """Keeps each object, so that no other gets its id."""

    def digest(self, value: object) -> bytes:
        if type(value) in _PLAIN:
            return hashlib.sha256(repr(value).encode()).digest()
        if id(value) not in self._seen:
            self._seen[id(value)] = b"itself", value
            parts = b"".join(map(self.digest, self._parts(value)))
            self._seen[id(value)] = hashlib.sha256(parts).digest(), value
        return self._seen[id(value)][0]

    def _parts(self, value: Any) -> list[Any]:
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
            return _of_function(value)
        if isinstance(value, type):
            return _of_class(value)
        if isinstance(value, ModuleType):
            return [value.__name__]
        return [kind, *_of_object(value)]


def _of_function(function: FunctionType) -> list[Any]:
    code = function.__code__
    if not is_own(function.__globals__.get("__name__")):
        if wrapped := getattr(function, "__wrapped__", None):
            return [code.co_qualname, wrapped]
        # What a library's factory returns differs by what it encloses.
        return [code.co_qualname, [cell.cell_contents for cell in function.__closure__ or ()]]
    if function.__doc__ is not None and code.co_consts[:1] == (function.__doc__,):
        code = code.replace(co_consts=(None, *code.co_consts[1:]))
    return [code, function.__defaults__, function.__kwdefaults__, surroundings(function, is_own)]


def _of_class(kind: type) -> list[Any]:
    if not is_own(kind.__module__):
        return [kind.__name__]
    members = {
        name: member
        for name, member in sorted(vars(kind).items())
        if isinstance(member, FunctionType) or not name.startswith(("__", "_abc_"))
    }
    return [kind.__name__, kind.__bases__, members]


def _of_object(value: Any) -> list[Any]:
    """What pickling would keep, less the caches that come and go with use."""
    if isinstance(value, np.ndarray | np.generic):
        content = (
            value.tolist() if value.dtype.hasobject else hashlib.sha256(value.tobytes()).digest()
        )
        return [value.dtype.str, value.shape, content]
    if isinstance(value, property | cached_property):
        return [value.fget if isinstance(value, property) else value.func]
    if hasattr(type(value), "adjacency"):  # networkx
        return [value.graph, list(value.nodes(data=True)), list(value.edges(data=True))]
    if hasattr(type(value), "to_numpy"):  # pandas
        return [getattr(value, "axes", None), value.to_numpy()]
    if value is np.random.mtrand._rand:  # seeded anew in each process; SciPy's laws hold it
        return []
    # Defaults are left out, so that a later release can add a field.
    if isinstance(value, Parameters):
        return [value.model_dump(exclude_defaults=True)]
    if dataclasses.is_dataclass(value) and not is_own(type(value).__module__):
        given = ((f.name, getattr(value, f.name), f.default) for f in dataclasses.fields(value))
        return [(n, v) for n, v, default in given if type(v) is not type(default) or v != default]
    try:
        if hasattr(value, "__wrapped__"):  # as by Numba's njit or functools.cache
            return [value.__wrapped__]
        reducer = copyreg.dispatch_table.get(type(value))
        reduced = reducer(value) if reducer else value.__reduce_ex__(4)
    except Exception:  # a lock or an open file, which has no content to compare
        return []
    if isinstance(reduced, str):
        return [reduced]
    return [list(part) if isinstance(part, Iterator) else part for part in reduced]
