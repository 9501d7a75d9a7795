"""The flags that choose the household, and the only place where we run a user's file."""

import sys
import traceback
from collections.abc import Callable
from contextlib import redirect_stdout
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Annotated, Any, TypeVar

from reflexive_dsge.cli import options
from reflexive_dsge.files.decoding import read_bytes
from reflexive_dsge.utils.errors import InputError, suggest
from reflexive_dsge.utils.paths import as_path, quoted

Result = TypeVar("Result")
_flag = options.section("Household")
_TYPED: dict[object, str] = {}
"""Each class that was loaded, and how it was named."""


def _layer(
    *,
    household_class: Annotated[
        str | None,
        _flag(
            "How households behave: paper (the default), memory, habit, saver, or your own "
            "subclass of Household as FILE.py:Class.",
            metavar="NAME",
        ),
    ] = None,
    household_setting: Annotated[
        list[str] | None,
        _flag(
            "A setting of that class, such as memory=0.5 for memory, adaptation=0.2 for habit or "
            "smoothing=0.5 for saver. It can be repeated.",
            metavar="NAME=VALUE",
        ),
    ] = None,
) -> dict[str, Any]:
    settings = options.pairs("--household-setting", household_setting or (), "memory=0.5")
    given: Any = household_class
    if household_class is not None:
        is_file = ":" in household_class or household_class.lower().endswith(".py")
        given = load_class(household_class) if is_file else household_class.strip()
    layer = {"household_class": given, "household": settings or None}
    return {key: value for key, value in layer.items() if value is not None}


def household_flags(command: Callable[..., Result]) -> Callable[..., Result]:
    """Give a command these flags. It declares a keyword `household`, for `HouseholdChoice.of`."""
    return options.with_flags_of(_layer, "household", command)


def load_class(text: str, flag: str = "--household-class", bases: tuple[type, ...] = ()) -> type:
    """The class that `FILE.py:Class` names: a subclass of `bases`, by default of `Household`."""
    file, _, name = text.rpartition(":")
    if text.lower().endswith(".py"):  # no class is named, and a colon would be a drive's
        file, name = text, ""
    path = as_path(flag, file)
    if path.suffix.lower() != ".py" or not path.is_file():
        raise InputError(f"{flag} {text}: {file!r} is no Python file. Write it like mine.py:Mine.")
    from reflexive_dsge.agents.household import Household

    bases = bases or (Household,)
    module = _run(path.resolve(), read_bytes(path))
    classes = {
        key: value
        for key, value in vars(module).items()
        if isinstance(value, type) and issubclass(value, bases)
    }
    if name not in classes:
        wanted = " or ".join(base.__name__ for base in bases)
        remedy = suggest(name, classes) if classes else f"Derive your class from {wanted}."
        fault = f"has no subclass of {wanted} called {name!r}" if name else "needs :Class after it"
        raise InputError(f"{path} {fault}. {remedy}")
    _TYPED[classes[name]] = text
    return classes[name]


def class_flag(given: object) -> str:
    """What a command that we advise needs, if the household came from the user's file."""
    return f" --household-class {quoted(_TYPED[given])}" if given in _TYPED else ""


@cache
def _run(path: Path, source: bytes) -> ModuleType:
    """As an import would, but from the source, since Python's cache can miss a quick edit."""
    module = ModuleType(f"_household_file_{len(sys.modules)}")
    module.__file__ = file = str(path)
    sys.modules[module.__name__] = module
    if (folder := str(path.parent)) not in sys.path:
        sys.path.append(folder)  # for the modules beside it, which must hide no installed one
    try:
        with redirect_stdout(sys.stderr):  # what it prints is no result
            exec(compile(source, file, "exec", dont_inherit=True), vars(module))
    except (Exception, SystemExit) as error:
        lines = [f.lineno for f in traceback.extract_tb(error.__traceback__) if f.filename == file]
        line = lines[-1] if lines else getattr(error, "lineno", None)
        cause = f"{type(error).__name__}: {getattr(error, 'msg', error)}"
        raise InputError(f"{path} failed{f' in line {line}' if line else ''}. {cause}") from None
    return module
