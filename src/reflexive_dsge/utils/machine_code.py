"""Machine code on disk. Whatever goes wrong here costs a compilation, and never the run.

Numba's own cache numbers its files in an index, so two processes that compile for different types
or processors can take the same number, and one's code is then run as the other's. Here a file's
name is a digest of all that made it. It appears whole or not at all, and needs no index or lock.
"""

import hashlib
import os
import pickle
import re
import sys
import time
import uuid
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core import caching, compiler, config, serialize
from numba.core.runtime.nrt import rtsys

from reflexive_dsge.utils.fingerprint import CompilerWalker, fingerprint

_DAY = 86_400
_UNUSED_FOR = 30 * _DAY
_REPLACED_FOR = _DAY  # not at once: another install that shares the folder may still need it
# Our files, their drafts, and those of version 1, which Numba named.
_OURS = re.compile(r".+\.rdsge(\.\w+)?|.+_[0-9a-f]{8}-\d+\.py\w+(\.\d+\.nbc|\.nbi)")
_CHECKSUM_BYTES = 32


class MachineCode(caching.NullCache):
    """One compiled function's cache, with the two methods that Numba calls."""

    def __init__(self, dispatcher: Any) -> None:
        self._dispatcher = dispatcher
        self._source = Path(dispatcher.py_func.__code__.co_filename)
        self._function = f"{self._source.stem.strip('<>')}.{dispatcher.py_func.__name__}"

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        with suppress(Exception):
            # Numba would `refresh` here, which loads its whole compiler, and SciPy with it.
            rtsys.initialize(target_context)
            name = self._name(sig, target_context.codegen())
            for folder in self._folders():
                if content := _read(folder / name):
                    rebuild: Any = compiler.CompileResult._rebuild
                    return rebuild(target_context, *pickle.loads(content))
        return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        with suppress(Exception):
            if cres.library.has_dynamic_globals:  # addresses, which hold in this process only
                return
            name, content = self._name(sig, cres.codegen), serialize.dumps(cres._reduce())
            for folder in self._folders():
                with suppress(OSError):
                    folder.mkdir(parents=True, exist_ok=True)
                    _clear_stale(folder, name)
                    _write(folder / name, content)
                    return

    def _name(self, signature: Any, codegen: Any) -> str:
        versions = (
            sys.implementation.cache_tag,
            numba.__version__,
            llvmlite.__version__,
            np.__version__,
        )
        settings = [vars(config).get(name) for name in ("BOUNDSCHECK", "OPT", "DEBUGINFO_DEFAULT")]
        source = (walker := CompilerWalker()).fingerprint(self._dispatcher, versions)
        if walker.outdated:
            raise LookupError("A global has changed, so no name would describe this machine code.")
        variant = fingerprint(signature, codegen.magic_tuple(), settings)
        return f"{self._function}-{source}-{variant}.rdsge"

    def _folders(self) -> Iterator[Path]:
        if chosen := vars(config)["CACHE_DIR"]:
            yield Path(chosen, "reflexive-dsge")
            return
        yield self._source.parent / "__pycache__"
        from platformdirs import user_cache_path

        yield user_cache_path("reflexive-dsge") / "compiled"


def awaits_compiling(function: Any) -> bool:
    """Whether no machine code of this function is on disk yet, although some could be kept."""
    if not isinstance(cache := getattr(function, "_cache", None), MachineCode):
        return False
    folders = list(cache._folders())
    # Code of an older release counts too: telling it apart would slow every later start.
    if any(any(folder.glob(f"{cache._function}-*.rdsge")) for folder in folders):
        return False
    for folder in folders:
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            if os.access(folder, os.W_OK):
                return True
    return False


class InMemory(caching.NullCache):
    """For a helper that is never stored by itself. It notes which globals it is compiled with."""

    def __init__(self, dispatcher: Any) -> None:
        self._function = dispatcher.py_func

    def load_overload(self, sig: Any, target_context: Any) -> None:
        with suppress(Exception):
            CompilerWalker().surroundings(self._function)


def _checksum(path: Path, content: bytes) -> bytes:
    return hashlib.sha256(path.name.encode() + content).digest()


def _read(path: Path) -> bytes | None:
    """A file's content, if it is whole. Damaged machine code could crash, or give wrong numbers."""
    try:
        stored = path.read_bytes()
    except OSError:
        return None
    content = stored[_CHECKSUM_BYTES:]
    if stored[:_CHECKSUM_BYTES] != _checksum(path, content):
        return None
    with suppress(OSError):
        os.utime(path)  # still in use
    return content


def _write(path: Path, content: bytes) -> None:
    draft = path.with_name(f"{path.name}.{uuid.uuid4().hex[:12]}")
    try:
        draft.write_bytes(_checksum(path, content) + content)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def _clear_stale(folder: Path, newest: str) -> None:
    function, source, _ = newest.rsplit("-", 2)
    for path in folder.iterdir():
        if _OURS.fullmatch(path.name):
            replaced = path.name.startswith(f"{function}-") and source not in path.name
            limit = _UNUSED_FOR if path.suffix == ".rdsge" and not replaced else _REPLACED_FOR
            with suppress(OSError):
                if time.time() - path.stat().st_mtime > limit:
                    path.unlink()
