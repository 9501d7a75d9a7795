"""Who watches whom, as compressed rows."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from reflexive_dsge.utils.arrays import Floats, Indices, float_vector
from reflexive_dsge.utils.errors import InputError

if TYPE_CHECKING:
    import networkx as nx


@dataclass(frozen=True, eq=False)
class Network:
    """Household i watches `neighbors[starts[i]:starts[i + 1]]`.

    An undirected edge is two links, one each way. `weights` has one entry for each link, or is
    None where all neighbours count alike.
    """

    starts: Indices
    neighbors: Indices
    weights: Floats | None = None
    directed: bool = False

    @classmethod
    def regular(cls, table: Indices, *, directed: bool = False) -> Network:
        """From a table with a row of neighbours for each household, which it takes over."""
        table.sort(axis=1)
        starts = np.arange(0, table.size + 1, table.shape[1], dtype=np.uint32)
        return cls(starts, table.reshape(-1), None, directed)

    @classmethod
    def from_edges(
        cls,
        households: int,
        sources: ArrayLike,
        targets: ArrayLike,
        weights: ArrayLike | None = None,
        *,
        directed: bool = False,
    ) -> Network:
        """From edges in which the source watches the target. An edge listed twice counts once."""
        watcher, watched = np.asarray(sources, np.int64), np.asarray(targets, np.int64)
        ends = np.concatenate([watcher, watched])
        if (strangers := ends[(ends < 0) | (ends >= households)]).size:
            raise InputError(
                f"The network names household {strangers[0]}, but there are {households:,} "
                f"households. Number them from 0 to {households - 1}."
            )
        if (loops := watcher[watcher == watched]).size:
            raise InputError(
                f"The network links household {loops[0]} to itself, but households watch only "
                "others. Remove that edge."
            )
        weight = np.ones(watcher.size)
        if weights is not None:
            weight = float_vector("network weight", weights, least=1e-100, most=1e100)
        if not directed:
            watcher, watched = ends, np.concatenate([watched, watcher])
            weight = np.concatenate([weight, weight])
        links, first, link_of = np.unique(
            watcher * households + watched, return_index=True, return_inverse=True
        )
        if (clashes := np.flatnonzero(weight[first][link_of] != weight)).size:
            raise InputError(
                f"The network lists the edge {watcher[clashes[0]]}–{watched[clashes[0]]} with two "
                "different weights. Keep one, or make the network directed."
            )
        starts = np.searchsorted(links, np.arange(households + 1) * households)
        return cls(
            starts.astype(np.uint32),
            (links % households).astype(np.uint32),
            None if np.all(weight == 1) else weight[first],
            directed,
        )

    @classmethod
    def from_networkx(cls, graph: nx.Graph[Any]) -> Network:
        """From a graph on the nodes 0..N−1, honouring direction and the edge attribute `weight`."""
        households = len(graph)
        for node in graph:
            if not isinstance(node, int | np.integer) or not 0 <= int(node) < households:
                raise InputError(
                    f"The network has the node {node!r}, but its nodes must be 0 to "
                    f"{households - 1}. Use networkx.convert_node_labels_to_integers."
                )
        edges = list(graph.edges(data="weight", default=1.0))
        sources, targets, weights = zip(*edges, strict=True) if edges else ((), (), ())
        return cls.from_edges(households, sources, targets, weights, directed=graph.is_directed())

    def to_networkx(self) -> nx.Graph[int]:
        """The same network as a graph on the nodes 0..N−1."""
        import networkx as nx

        graph: nx.Graph[int] = nx.DiGraph() if self.directed else nx.Graph()
        graph.add_nodes_from(range(self.households))
        ends = self.watchers().tolist(), self.neighbors.tolist()
        if self.weights is None:
            graph.add_edges_from(zip(*ends, strict=True))
        else:
            graph.add_weighted_edges_from(zip(*ends, self.weights.tolist(), strict=True))
        return graph

    @property
    def households(self) -> int:
        return self.starts.size - 1

    def degrees(self) -> Indices:
        """How many others each household watches."""
        return np.diff(self.starts)

    def common_degree(self) -> int:
        """The degree that all households share, or 0 if they differ."""
        degrees = self.degrees()
        return int(degrees[0]) if degrees.min() == degrees.max() else 0

    def watchers(self) -> Indices:
        """The watching end of each link."""
        return np.repeat(np.arange(self.households, dtype=np.uint32), self.degrees())

    def neighbors_of(self, household: int) -> Indices:
        return self.neighbors[self.starts[household] : self.starts[household + 1]]

    def renumbered(self, old_number: Indices, new_number: Indices) -> Network:
        """The same network under a permutation, given with its inverse. Rows keep their order."""
        degrees = self.degrees()[old_number]
        starts = np.zeros_like(self.starts)
        np.cumsum(degrees, out=starts[1:])
        # Unsigned differences wrap around, and wrap back in the sum.
        links = np.repeat(self.starts[old_number] - starts[:-1], degrees)
        links += np.arange(links.size, dtype=np.uint32)
        weights = None if self.weights is None else self.weights[links]
        return Network(starts, new_number[self.neighbors[links]], weights, self.directed)
