"""From a file's edges to the network of households, with a count of all that is left out."""

import warnings

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from reflexive_dsge.core.network import Network
from reflexive_dsge.files.networks.edges import Edges
from reflexive_dsge.files.networks.numbering import number_nodes
from reflexive_dsge.files.options import InputOptions
from reflexive_dsge.files.skills import Skills
from reflexive_dsge.files.understood import Understood, counted
from reflexive_dsge.utils.arrays import Flags, Floats, Integers
from reflexive_dsge.utils.errors import InputError

_FEWEST_TO_LOOK_BIPARTITE = 6


def connect(
    edges: Edges, skills: Skills | None, options: InputOptions
) -> tuple[Network, Understood]:
    if skills is not None and skills.sliced:
        raise InputError(
            "With survey weights, households are slices of the distribution, and no longer the "
            "rows that a network names. Drop the weights or the network."
        )
    numbers = number_nodes(edges, skills, renumber=options.renumber)
    households = int(numbers.max()) + 1
    if skills is not None:
        numbers = np.where(skills.kept, np.cumsum(skills.kept) - 1, -1)[numbers]
        households = skills.values.size
    sources, targets = numbers[: edges.count], numbers[edges.count : 2 * edges.count]

    orphans = (sources < 0) | (targets < 0)
    loops = (sources == targets) & ~orphans
    weightless = _without_weight(edges, ~orphans & ~loops, options.drop_invalid)
    if loops.any():
        warnings.warn(
            f"{edges.describe(int(loops.argmax()))} is linked to itself, but households watch only "
            f"others. Dropped {counted(int(loops.sum()), 'self-loop')}.",
            stacklevel=2,
        )
    rows = np.flatnonzero(~(orphans | loops | weightless))
    _mention_two_sides(edges, sources[rows], targets[rows])
    used, directed = rows.size, bool(edges.directed)
    back = rows[edges.mutual[rows]] if directed and edges.mutual is not None else rows[:0]
    sources, targets = (
        np.append(sources[rows], targets[back]),
        np.append(targets[rows], sources[back]),
    )
    rows = np.append(rows, back)
    weights = None if edges.weights is None else edges.weights[rows]
    if weights is not None:
        _refuse_two_weights(edges, rows, sources, targets, weights, households)
    network = Network.from_edges(households, sources, targets, weights, directed=directed)

    dropped = {
        "self-loop": int(loops.sum()),
        "tie of a dropped household": int(orphans.sum()),
        "row without an end or a weight": int(weightless.sum()) + edges.dropped,
    }
    return network, _understood(edges, network, used, rows.size, dropped)


def _without_weight(edges: Edges, among: Flags, drop: bool) -> Flags:
    if edges.weights is None or edges.describe_weight is None:
        return np.zeros_like(among)
    illegal = among & ~((edges.weights >= 1e-100) & (edges.weights <= 1e100))
    if illegal.any() and not drop:
        raise InputError(
            f"{edges.describe_weight(int(illegal.argmax()))} is no weight, which must be a "
            f"positive number ({illegal.sum():,} in all). Leave those edges out with "
            "--drop-invalid, or let all count alike with --edge-weight-column none."
        )
    return illegal


def _refuse_two_weights(
    edges: Edges, rows: Integers, sources: Integers, targets: Integers, weights: Floats, size: int
) -> None:
    ends = (sources, targets) if edges.directed else np.sort([sources, targets], axis=0)
    pairs = pa.array(ends[0] * size + ends[1])
    if (clash := weights[np.asarray(pc.index_in(pairs, pairs))] != weights).any():
        raise InputError(
            f"{edges.describe(int(rows[clash.argmax()]))} repeats an earlier edge with another "
            f"weight. Keep one{'' if edges.directed else ', or give --directed'}. If these are "
            "timed contacts, or the weights do not matter, give --edge-weight-column none."
        )


def _mention_two_sides(edges: Edges, sources: Integers, targets: Integers) -> None:
    left, right = np.unique(sources), np.unique(targets)
    # A star or a set of couples is bipartite too, but has no more edges than nodes on one side.
    is_dense = sources.size > max(left.size, right.size, _FEWEST_TO_LOOK_BIPARTITE)
    if edges.two_sided or (is_dense and not np.isin(left, right).any()):
        warnings.warn(
            f"{edges.path} looks bipartite, like people and the groups that they belong to: its "
            f"edges run from {counted(left.size, 'node')} of one kind to {right.size:,} of "
            "another. All count as households. If one side is not, give the ties within the other.",
            stacklevel=2,
        )


def _understood(
    edges: Edges, network: Network, used: int, links: int, dropped: dict[str, int]
) -> Understood:
    count = network.neighbors.size // (1 if network.directed else 2)
    weighted = network.weights is not None
    text = (
        f"{edges.kind}. {counted(network.households, 'node')} and "
        f"{counted(count, 'arc' if network.directed else 'edge')}, "
        f"{'weighted' if weighted else 'unweighted'} and "
        f"{'directed' if network.directed else 'undirected'} ({edges.direction_by})."
    )
    if repeats := links - count:
        text += f" Merged {counted(repeats, 'repeat')}."
    dropped = {reason: rows for reason, rows in dropped.items() if rows}
    if dropped:
        text += f" Dropped {', '.join(counted(rows, why) for why, rows in dropped.items())}."
    facts = {
        "rows_used": used,
        "rows_dropped": sum(dropped.values()),
        "dropped": dropped,
        "nodes": network.households,
        "edges": count,
        "directed": network.directed,
        "weighted": weighted,
    }
    return Understood(edges.source, text, facts)
