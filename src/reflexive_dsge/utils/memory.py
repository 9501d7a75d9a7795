"""Refusing, before any work, a run that cannot fit in memory."""

import re
import sys
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path

from reflexive_dsge.utils.errors import InputError

_ALWAYS_FITS = 100e6
_PROC = Path("/proc/self")
# For each version of cgroups: the limit, the use, and the prefix of counts that include children.
_CGROUP_FILES = {
    "cgroup": ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_"),
    "cgroup2": ("memory.max", "memory.current", ""),
}

Room = tuple[int, str]
"""Free bytes, and words for the limit that leaves them."""


def require_memory(needs: Mapping[str, float]) -> None:
    """`needs` maps a use, worded with its remedy, to bytes."""
    if (needed := sum(needs.values())) <= _ALWAYS_FITS:
        return
    free, limit = min([*_shared_room(), *_own_room()])
    if needed > free:
        raise InputError(
            f"This needs about {needed / 1e9:,.1f} GB of memory, and {max(free, 0) / 1e9:,.1f} GB "
            f"is free{limit}. Most goes to {max(needs, key=needs.__getitem__)}."
        )


def available_bytes() -> int:
    """What this process and its children can still take between them."""
    return max(min(_shared_room())[0], 0)


def _shared_room() -> Iterator[Room]:
    import psutil

    yield psutil.virtual_memory().available, ""
    with suppress(OSError, ValueError):  # only Linux has cgroups
        for group, kind in _cgroups():
            with suppress(OSError, ValueError):  # no limit at this level
                yield _cgroup_room(group, kind), " under the limit of this job or container"


def _own_room() -> Iterator[Room]:
    """Each process has these limits to itself. macOS does not enforce them."""
    if sys.platform == "linux":
        import resource

        import psutil

        used = psutil.Process().memory_info()
        limits = (resource.RLIMIT_AS, used.vms, "-v"), (resource.RLIMIT_DATA, used.data, "-d")
        for kind, taken, flag in limits:
            if (limit := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
                yield limit - taken, f" under `ulimit {flag}`"


def _cgroups() -> Iterator[tuple[Path, str]]:
    """The folders of this process's memory cgroup and of its ancestors, with their version."""
    own = {}
    for line in _lines(_PROC / "cgroup"):
        _, controllers, path = line.split(":", 2)
        if not controllers or "memory" in controllers.split(","):
            own["cgroup" if controllers else "cgroup2"] = Path(path)
    for line in _lines(_PROC / "mountinfo"):
        mount, _, system = line.partition(" - ")
        if (kind := system.partition(" ")[0]) in own:
            # A container mounts only its own part of the tree.
            root, top = (Path(_unescaped(field)) for field in mount.split()[3:5])
            inside = own[kind].relative_to(root) if own[kind].is_relative_to(root) else Path()
            yield from ((top / level, kind) for level in (inside, *inside.parents))


def _cgroup_room(group: Path, kind: str) -> int:
    limit_file, use_file, prefix = _CGROUP_FILES[kind]
    limit, used = int((group / limit_file).read_text()), 0
    with suppress(OSError, ValueError, KeyError):
        counts = {name: int(n) for name, n in map(str.split, _lines(group / "memory.stat"))}
        limit = min(limit, counts.get("hierarchical_memory_limit", limit))  # of hidden ancestors
        cached = counts[f"{prefix}active_file"] + counts[f"{prefix}inactive_file"]
        used = int((group / use_file).read_text()) - cached  # cached files give way
    return limit - used


def _lines(file: Path) -> list[str]:
    return file.read_text(encoding="utf-8", errors="surrogateescape").splitlines()


def _unescaped(path: str) -> str:
    return re.sub(r"\\([0-7]{3})", lambda code: chr(int(code[1], 8)), path)
