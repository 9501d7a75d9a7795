"""Paths as users give them."""

import os
import shlex
import subprocess
from pathlib import Path

from reflexive_dsge.utils.errors import InputError

PathLike = str | os.PathLike[str]


def as_path(name: str, value: object) -> Path:
    """A user's path, with `~` expanded."""
    if not isinstance(value, str | os.PathLike):
        raise InputError(f"{name} = {value!r} is not a path. Give a string or a Path.")
    return Path(value).expanduser()


def quoted(path: PathLike) -> str:
    """A path as it must be typed in this system's shell, for a command that we advise."""
    text = os.fspath(path)
    text = f".{os.sep}{text}" if text.startswith(("-", "~")) else text
    return subprocess.list2cmdline([text]) if os.name == "nt" else shlex.quote(text)
