"""What we store says which format it has, and an older one is brought up to date on reading."""

import json
import tomllib
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from reflexive_dsge.files.decoding import decode, read_bytes
from reflexive_dsge.store.retry import retry_while_held
from reflexive_dsge.utils.errors import InputError
from reflexive_dsge.utils.version import VERSION

Parsed = TypeVar("Parsed")
_EXAMPLE = "Lines look like sigma = 0.8 or preset = 'mixed'."


class Format(NamedTuple):
    """A kind of stored result. To change one, raise its version and append a migration."""

    name: str
    version: int
    migrations: Sequence[Callable[[dict[str, Any]], dict[str, Any]]] = ()
    """The first turns the content of version 1 into that of version 2, and so on."""

    def stamp(self) -> dict[str, Any]:
        """The version keys that every stored result carries."""
        return {"format_version": self.version, "package_version": VERSION}

    def upgrade(self, content: dict[str, Any], path: Path) -> dict[str, Any]:
        """`content` in today's version. A newer one is refused, and `path` is never written."""
        if type(found := content["format_version"]) is not int or found < 1:
            raise InputError(f"{path} has format_version = {found!r}, which is no format of ours.")
        if found > self.version:
            raise InputError(
                f"{path} has format version {found}, but reflexive-dsge {VERSION} reads only up to "
                f"{self.version}. Upgrade reflexive-dsge."
            )
        for version in range(found, self.version):
            content = self.migrations[version - 1](content) | {"format_version": version + 1}
        return content

    def read_json(self, path: Path, parse: Callable[[dict[str, Any]], Parsed]) -> Parsed | None:
        """What `parse` makes of a file that we wrote. None if it is missing or damaged."""
        try:
            return parse(self.upgrade(json.loads(retry_while_held(path.read_bytes)), path))
        except InputError:
            raise
        except (ValueError, KeyError, TypeError, FileNotFoundError, NotADirectoryError):
            return None

    def read_toml(self, path: Path) -> dict[str, Any]:
        """A file's keys less the stamp, which users need not write, however it was saved."""
        try:
            content = {"format_version": 1} | tomllib.loads(decode(read_bytes(path), path))
        except (tomllib.TOMLDecodeError, RecursionError) as error:
            raise InputError(f"{path} is not valid TOML: {error}. {_EXAMPLE}") from None
        return {k: v for k, v in self.upgrade(content, path).items() if k not in self.stamp()}
