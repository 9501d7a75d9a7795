"""Paths as users give them."""

import os
from pathlib import Path

from reflexive_dsge.utils.errors import InputError

PathLike = str | os.PathLike[str]


def as_path(name: str, value: object) -> Path:
    """A user's path, with `~` expanded."""
    if not isinstance(value, str | os.PathLike):
        raise InputError(f"{name} = {value!r} is not a path. Give a string or a Path.")
    return Path(value).expanduser()
