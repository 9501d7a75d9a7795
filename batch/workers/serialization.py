"""Sending calls, and the user's own code, to workers."""

import pickle
import sys
from collections.abc import Callable
from contextlib import suppress
from types import ModuleType
from typing import Any

import cloudpickle

from reflexive_dsge.utils.digest import is_own
from reflexive_dsge.utils.errors import InputError
from reflexive_dsge.utils.version import VERSION


def pack(content: object) -> bytes:
    """A pickle for workers, never for storage.

    It holds the user's modules too if it can, since a worker may lack them or know an older text.
    """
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


def serialize_call(function: Callable[..., Any], *arguments: Any) -> bytes:
    """A call as plain bytes, which `pickle.loads` carries out on a worker.

    A Dask worker that cannot unpack a task drops it without a word. Bytes it can always unpack, so
    a missing package becomes the task's own error. Nor does the scheduler need the package, and
    Dask does not search the arguments for futures.
    """
    return pickle.dumps(_CheckedCall(cloudpickle.dumps((function, arguments))))


class _CheckedCall:
    def __init__(self, call: bytes) -> None:
        self._call = call

    def __reduce__(self) -> tuple[Any, ...]:
        return _open, (VERSION, self._call)


def _open(version: str, call: bytes) -> Any:
    """Other releases call this by its name, and may differ in all that `call` holds."""
    if version != VERSION:
        raise ImportError(f"it has reflexive-dsge {VERSION}, but the study needs {version}")
    function, arguments = pickle.loads(call)
    return function(*arguments)
