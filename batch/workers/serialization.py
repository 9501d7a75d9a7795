"""A call as plain bytes, which `pickle.loads` carries out on a worker.

A Dask worker that cannot unpack a task drops it without a word. Bytes it can always unpack, so a
missing package becomes the task's own error. Nor does the scheduler need the package, and Dask does
not search the arguments for futures.
"""

import pickle
from collections.abc import Callable
from typing import Any

from reflexive_dsge.utils.version import VERSION


def serialize_call(function: Callable[..., Any], *arguments: Any) -> bytes:
    import cloudpickle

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
