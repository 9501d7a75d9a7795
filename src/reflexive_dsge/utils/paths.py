"""Paths as users give them."""

import os
import re
import shlex
import subprocess
from pathlib import Path

from reflexive_dsge.utils.errors import InputError

PathLike = str | os.PathLike[str]
_NOT_UTF_8 = re.compile("[\udc80-\udcff]")


def as_path(name: str, value: object) -> Path:
    """A user's path, with `~` expanded."""
    if not isinstance(value, str | os.PathLike):
        raise InputError(f"{name} = {value!r} is not a path. Give a string or a Path.")
    return Path(value).expanduser()


def quoted(path: PathLike) -> str:
    """A path as it must be typed in this system's shell, for a command that we advise."""
    text = os.fspath(path)
    text = f".{os.sep}{text}" if text.startswith(("-", "~")) else text
    if os.name == "nt":
        return subprocess.list2cmdline([text])
    return _NOT_UTF_8.sub(lambda byte: f"'$'\\{ord(byte[0]) & 0xFF:o}''", shlex.quote(text))


def readable(text: str) -> str:
    """Text that may hold a file's name, with any bytes that are not UTF-8 read as Latin-1.

    Python keeps such bytes as lone surrogates, which no file, figure or terminal takes.

    >>> readable("donn\\udce9es.csv")
    'données.csv'
    """
    return _NOT_UTF_8.sub(lambda byte: chr(ord(byte[0]) & 0xFF), text)
