"""The one writer of result folders: runs, policies, forecasts, fits, reports and reproductions.

A folder is locked from before the work until after the last file. New files are written beside the
old ones, in a hidden folder, and one renaming of that folder decides that they count. So a failure
or a kill leaves either all the old files or all the new ones, and never a mixture.
"""

from __future__ import annotations

import json
import shutil
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from fnmatch import fnmatchcase
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from reflexive_dsge.store import output
from reflexive_dsge.store.locking import FolderTaken, confirm_lock, locked
from reflexive_dsge.store.retry import retry_while_held
from reflexive_dsge.utils.errors import InputError
from reflexive_dsge.utils.interrupt import DeferredInterrupt
from reflexive_dsge.utils.paths import PathLike

_DRAFTS, _ACCEPTED, _OBSOLETE = ".rdsge-drafts", ".rdsge-accepted", ".obsolete"
_READERS_WAIT_SECONDS = 5


class FolderKind(NamedTuple):
    """A kind of result, and the files that belong to it."""

    name: str
    """A folder that the user did not name is `results/NAME-1`, or the next free number."""
    files: tuple[str, ...]
    """Names or patterns of all the files that such a result can have."""

    @contextmanager
    def open(
        self,
        out: PathLike | None,
        *,
        overwrite: bool = False,
        resumes: Callable[[Path], object] = lambda path: False,
        also: Iterable[str] = (),
    ) -> Iterator[ResultFolder]:
        """Lock `out`, and refuse it before any work if the result would destroy an earlier one.

        Args:
            out: With None, a new folder is made as soon as its path is needed.
            overwrite: The earlier result gives way at the first `write`.
            resumes: Tells whether the new result carries on the one in the folder, and so may
                replace its files. It may raise an `InputError` with a reason of its own.
            also: Further names that will be written, such as copies of the user's input files.
        """
        with ExitStack() as held:
            folder = ResultFolder(self, out, held)
            if out is None:
                output.claim_folder("results")
            elif overwrite:
                folder.superseded = folder.holds(self.files)
            elif not resumes(folder.path):
                output.claim_folder(folder.path, folder.holds([*self.files, *also]))
            yield folder


class ResultFolder:
    """A folder that this process alone may write to. `FolderKind.open` gives one."""

    def __init__(self, kind: FolderKind, out: PathLike | None, held: ExitStack) -> None:
        self._kind, self._out, self._held = kind, out, held
        self.superseded: list[str] = []
        """The earlier result's files, which the next `write` replaces or removes."""

    @cached_property
    def path(self) -> Path:
        out = self._out
        path = output.fresh_folder(self._kind.name) if out is None else output.claim_folder(out)
        self._held.enter_context(locked(path))
        _put_in_place(path)
        return path

    def holds(self, patterns: Iterable[str]) -> list[str]:
        """The names in the folder that match, in the order of the patterns."""
        names = sorted(file.name for file in self.path.iterdir())
        return [name for pattern in patterns for name in names if fnmatchcase(name, pattern)]

    def write(self, files: Mapping[str, Any], *, removing: Iterable[str] = ()) -> None:
        """Write all of `files` or none, and in the same act remove what matches `removing`.

        `files` holds each one's content by its name, in any form that `write_content` takes.
        """
        drafts = self.path / _DRAFTS
        obsolete = sorted({*self.superseded, *self.holds(removing)} - files.keys())
        confirm_lock(drafts)
        _put_in_place(self.path)
        shutil.rmtree(drafts, ignore_errors=True)  # left by a kill
        try:
            drafts.mkdir()
            for name, content in {**files, _OBSOLETE: obsolete}.items():
                output.write_content(drafts / name, content)
                output.flush_to_disk(drafts / name)
            for name in (*files, *obsolete):
                _require_replaceable(self.path / name)
            confirm_lock(drafts)
            with DeferredInterrupt() as interrupt:
                retry_while_held(drafts.replace, self.path / _ACCEPTED)
                self.superseded = []
                _put_in_place(self.path)
        finally:
            shutil.rmtree(drafts, ignore_errors=True)
        if interrupt.requested:
            raise KeyboardInterrupt


def settled(folder: Path) -> Path:
    """Call before reading. It completes a write that was killed after its files were accepted."""
    deadline = time.monotonic() + _READERS_WAIT_SECONDS
    while (folder / _ACCEPTED).is_dir() and time.monotonic() < deadline:
        try:
            with locked(folder):
                _put_in_place(folder)
            break
        except FolderTaken:  # its writer is alive, and needs only a moment
            time.sleep(0.01)
    return folder


def _require_replaceable(path: Path) -> None:
    """Windows refuses to give a file that another program holds even its own name."""
    if path.is_dir():
        raise InputError(f"{path} is a folder, where a file of results belongs. Move it away.")
    if path.exists():
        retry_while_held(path.replace, path)


def _put_in_place(folder: Path) -> None:
    """Move the accepted files over the old ones. After a kill, doing this again completes it."""
    accepted = folder / _ACCEPTED
    if not accepted.is_dir() or accepted.is_symlink():
        return
    if (listed := accepted / _OBSOLETE).exists():
        obsolete = json.loads(listed.read_bytes())
        for file in [file for file in folder.iterdir() if file.name in obsolete]:
            output.remove(file)
        output.remove(listed)
    # A summary goes last, so that whoever reads meanwhile never finds it ahead of its tables.
    for file in sorted(accepted.iterdir(), key=lambda file: file.suffix == ".json"):
        retry_while_held(file.replace, folder / file.name)
    retry_while_held(accepted.rmdir)
