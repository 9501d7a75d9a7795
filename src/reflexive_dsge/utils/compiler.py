"""How this package's functions are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba import njit

from reflexive_dsge.utils.machine_code import InMemory, MachineCode

Function = TypeVar("Function", bound=Callable[..., Any])

# No compiled function allocates, so reference counting (`_nrt`) would be pure overhead.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "_nrt": False}
_OPTIONS["no_cfunc_wrapper"] = True  # nothing calls them from C, and it takes time to compile


def compiled(function: Function) -> Function:
    """Compile on first use, and keep the machine code on disk if any folder is writable."""
    return _jitted(function, MachineCode)


def inlined(function: Function) -> Function:
    """Compile into each compiled caller."""
    return _jitted(function, InMemory, forceinline=True, no_cpython_wrapper=True)


def _jitted(function: Function, cache: type, **options: Any) -> Function:
    dispatcher: Any = njit(**(_OPTIONS | options))(function)
    if dispatcher is not function:  # as it is with NUMBA_DISABLE_JIT
        dispatcher._cache = cache(dispatcher)
    return cast(Function, dispatcher)
