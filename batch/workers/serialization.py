"""Sending calls, and the user's own code, to workers."""

import hashlib
import pickle
import sys
from collections.abc import Callable
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType
from typing import Any

import cloudpickle

from reflexive_dsge.utils.digest import is_own
from reflexive_dsge.utils.errors import InputError
from reflexive_dsge.utils.version import VERSION


class OtherBuild(ImportError):
    """A worker has other code of this package than the process that sent the call."""


def _describe_build() -> str:
    """The version, and a digest of the source: two checkouts of one version can differ."""
    source = hashlib.sha256()
    for package in _RUN_BY_WORKERS:
        spec = find_spec(f"reflexive_dsge.{package}")
        for folder in (spec and spec.submodule_search_locations) or ():
            for file in sorted(Path(folder).rglob("[!.]*.py"), key=Path.as_posix):
                source.update(file.read_bytes().replace(b"\r\n", b"\n"))  # as Git on Windows has it
    return f"{VERSION} (code {source.hexdigest()[:12]})"


_RUN_BY_WORKERS = "agents analysis batch core kernel policy simulation society utils".split()  # noqa: SIM905
BUILD = _describe_build()
"""Taken as the code is loaded, since its files may be replaced while this process lives."""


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
        return _open, (BUILD, self._call)


def _open(build: str, call: bytes) -> Any:
    """Other releases call this by its name, and may differ in all that `call` holds."""
    if build != BUILD:
        raise OtherBuild(f"it has reflexive-dsge {BUILD}, but the study needs {build}")
    function, arguments = pickle.loads(call)
    return function(*arguments)
