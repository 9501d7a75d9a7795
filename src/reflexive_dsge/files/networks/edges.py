"""A network as its file gives it: named ends, before they are matched to households."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from reflexive_dsge.core.parameters import MAX_HOUSEHOLDS
from reflexive_dsge.files.numerals import matches
from reflexive_dsge.utils.arrays import Flags, Floats, Integers
from reflexive_dsge.utils.errors import InputError

_WHOLE = r"^\d{1,15}(\.0*)?$|^\d(\.\d*)?[eE]\+?\d\d?$"  # numpy.savetxt writes 12 as 1.2e+01


@dataclass(frozen=True, eq=False)
class Edges:
    """`names` lists all sources, then all targets, then any nodes that are declared apart."""

    path: Path
    names: pa.Array
    count: int
    weights: Floats | None
    directed: bool | None  # None if the file does not say
    describe: Callable[[int], str]  # where names[k] stands, for a message
    kind: str = "an edge list"
    describe_weight: Callable[[int], str] | None = None
    mutual: Flags | None = None  # the edges that go both ways in a directed network
    labels: pa.Array | None = None  # another name for each of `names`
    labels_first: bool = False  # prefer the labels, as the names are only the file's own numbers
    complete: bool = False  # every node is declared, so a skipped number is no household
    two_sided: bool = False  # the file declares itself bipartite
    dropped: int = 0  # rows that lacked an end
    source: str = ""
    direction_by: str = ""  # who decided whether it is directed, in words


def of_graph(
    path: Path,
    kind: str,
    nodes: Mapping[str, str | None],
    edges: Sequence[tuple[str, str, float]],
    directed: bool,
) -> Edges:
    """The edges of a file that declares its nodes. `nodes` gives each one's label, or None."""
    names = [edge[0] for edge in edges] + [edge[1] for edge in edges] + list(nodes)
    if not names:
        raise InputError(f"{path} has no nodes. Check that it is the right file.")
    if stray := [name for name in names if name not in nodes]:
        raise InputError(
            f"{path} has an edge at the node {stray[0]!r}, which it does not declare. Add that "
            "node, or correct the edge."
        )
    labelled = len(set(nodes.values()) - {None, ""}) == len(nodes)
    return Edges(
        path,
        pa.array(names, pa.string()),
        len(edges),
        np.array([edge[2] for edge in edges], dtype=np.float64),
        directed,
        lambda name: f"{path}: the node {names[name]!r}",
        kind,
        lambda k: f"{path}: what the edge from {edges[k][0]!r} to {edges[k][1]!r} carries",
        labels=pa.array([nodes[name] for name in names], pa.string()) if labelled else None,
        complete=True,
    )


def whole_numbers(names: pa.Array) -> Integers | None:
    """The names as numbers, if all are whole ones; 7, 007 and 7.0 are then the same."""
    if not matches(names, _WHOLE).all():
        return None
    values = np.asarray(pc.cast(names, pa.float64()))
    return values.astype(np.int64) if np.all((values % 1 == 0) & (values < 1e15)) else None


def as_names(*numbers: Integers) -> pa.Array:
    return pa.array(np.concatenate(numbers)).cast(pa.string())


def declared_count(count: int, path: Path) -> int:
    if count > MAX_HOUSEHOLDS:
        raise InputError(
            f"{path} declares {count:,} nodes, above the limit of {MAX_HOUSEHOLDS:,}. Check it."
        )
    return count


def as_weight(value: object) -> float:
    try:
        return float(str(value))
    except ValueError:
        return np.nan
