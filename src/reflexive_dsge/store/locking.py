"""One writer at a time in a folder of results, also on the network file systems of clusters.

The system's lock ends with its process, but such file systems may lack it, or show it to one node
only. So a writer also renews a lease, a file that others take over once it has stood still.
"""

from __future__ import annotations

import errno
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

from reflexive_dsge.store.retry import retry_while_held
from reflexive_dsge.utils.errors import InputError

if TYPE_CHECKING:
    from filelock import SoftFileLease

LEASE_SECONDS = 30.0
"""All writers must agree on this, so it cannot change in a later release."""
_NO_LOCKS = {errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP, errno.ENOTSUP}
_leases: dict[Path, SoftFileLease] = {}


class FolderTaken(InputError):
    """A live process is writing to the folder."""


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Hold the folder's lock, or refuse if a live process does."""
    from filelock import FileLock, Timeout

    with ExitStack() as held:
        lacking = ""
        try:
            held.enter_context(FileLock(folder / ".lock", timeout=0, fallback_to_soft=False))
        except Timeout:
            raise _taken(folder, "Another process") from None
        except OSError as error:
            if error.errno not in _NO_LOCKS:
                raise _unlockable(folder, error) from None
            lacking = f" Its file system has no locks ({error.strerror})."
        # On Linux even with a lock, since a second writer's node may not see it.
        if lacking or sys.platform == "linux":
            try:
                held.enter_context(_leased(folder, lacking))
            except OSError as error:
                if lacking:
                    raise _unlockable(folder, error) from None
        try:
            yield
        finally:
            # Safe while the lock is held: filelock tries again if it has locked a removed file.
            with suppress(OSError):
                (folder / ".lock").unlink()


def confirm_lock(path: Path) -> None:
    """Call before a write. A process that was suspended may have lost its folder meanwhile."""
    for folder in path.parents:
        lease = _leases.get(folder)
        if lease is not None and getattr(lease.owner, "token", None) != lease.token:
            raise InputError(
                f"This process has lost its lock on {folder}: another took over while it stood "
                "still, or the file .lease was deleted. What is stored is safe, and the same "
                "command resumes."
            )


@contextmanager
def _leased(folder: Path, lacking: str) -> Iterator[None]:
    from filelock import SoftFileLease, Timeout

    file, beat = folder / ".lease", LEASE_SECONDS / 15
    lease = SoftFileLease(
        file, lease_duration=LEASE_SECONDS, heartbeat_interval=beat, thread_local=False
    )
    try:
        lease.acquire(timeout=0)
    except Timeout:
        owner, first = lease.owner, _renewed(file)
        who = f"process {owner.pid} on {owner.hostname}" if owner else "unknown"
        print(
            f"Waiting up to {LEASE_SECONDS:.0f} s to see whether the last writer of {folder} "
            f"({who}) is still alive.{lacking}",
            file=sys.stderr,
        )
        try:
            lease.acquire(
                timeout=3 * LEASE_SECONDS,
                poll_interval=beat / 4,
                cancel_check=lambda: _renewed(file) not in (first, None),
            )
        except Timeout:
            raise _taken(folder, f"Another process ({who})") from None
    _leases[folder] = lease
    try:
        yield
    finally:
        if _leases.get(folder) is lease:
            del _leases[folder]
        token = lease.token
        with suppress(OSError):
            lease.release()
        with suppress(OSError):  # a lease that stays behind expires
            if getattr(lease.owner, "token", "") == token:  # another program held the file
                retry_while_held(file.unlink, missing_ok=True)


def _renewed(file: Path) -> int | None:
    """Only a change of this time counts, because the nodes' clocks may differ."""
    try:
        with file.open("rb"):  # which makes NFS ask the server
            return file.stat().st_mtime_ns
    except OSError:
        return None


def _taken(folder: Path, who: str) -> InputError:
    return FolderTaken(f"{who} is writing to {folder}. Wait for it, or choose another folder.")


def _unlockable(folder: Path, error: OSError) -> InputError:
    return InputError(f"Cannot lock {folder}: {error.strerror}. Choose another folder.")
