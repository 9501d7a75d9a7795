"""Finding neighbours in Mesa's spaces. All contact with `mesa.space` is here."""

from collections.abc import Iterable, Sequence
from typing import Any

from mesa.space import HexMultiGrid, HexSingleGrid, MultiGrid, NetworkGrid, SingleGrid

from reflexive_dsge.utils.errors import InputError
from reflexive_dsge.utils.validation import real_number


class FixedNetworkGrid(NetworkGrid):  # type: ignore[misc]
    """A `NetworkGrid` whose graph can be edited, but not swapped for one that nobody watches."""

    def __setattr__(self, name: str, value: Any) -> None:
        if name == "G" and "G" in vars(self):
            raise InputError("grid.G cannot be replaced. Edit its edges, or start a new model.")
        super().__setattr__(name, value)

    def adopt(self, graph: Any) -> None:
        """For the owner: carry on with a graph whose nodes already hold the agents."""
        super().__setattr__("G", graph)


def space_of(agent: Any) -> Any:
    """The agent's own space, or else its model's `grid` or `space`, or else None."""
    model = agent.model
    for space in (agent.space, getattr(model, "grid", None), getattr(model, "space", None)):
        if space is not None:
            return space
    return None


def in_person(household: Any) -> Any:
    """The agent that stands in the model for a household: its host agent, or itself."""
    agent = household.host_agent if "host_agent" in household.__dict__ else None  # for speed
    return household if agent is None else agent


def agents_around(household: Any) -> Iterable[Any]:
    """Agents of every kind in the places next to this one's. Nobody, if it has no place."""
    agent = in_person(household)
    if getattr(agent, "cell", None) is not None:
        return [other for cell in agent.cell.connections.values() for other in cell.agents]
    if agent.pos is None:
        return ()
    space = space_of(household)
    if isinstance(space, NetworkGrid):
        nodes = space.G.nodes
        return [other for node in space.G[agent.pos] for other in nodes[node].get("agent", ())]
    if isinstance(space, HexSingleGrid | HexMultiGrid):
        return list(space.get_neighbors(agent.pos))
    if isinstance(space, SingleGrid | MultiGrid):
        return list(space.get_neighbors(agent.pos, moore=True))
    raise InputError(
        f"Household {agent.unique_id} stands at {agent.pos!r}, but model.grid is no grid or "
        "network. Pass the household its space=..., or a list of neighbors=...."
    )


def edge_weights(agent: Any, others: Sequence[Any]) -> list[float]:
    """The `weight` of the edge to each of the others: 1 where there is no such thing."""
    graph, node = getattr(space_of(agent), "G", None), _node(agent)
    if graph is None or node not in graph:
        return [1.0] * len(others)
    edges = graph[node]
    weights = [edges.get(_node(other), {}).get("weight") for other in others]
    return [
        1.0 if weight is None else real_number("weight", weight, least=1e-100, most=1e100)
        for weight in weights
    ]


def leave_space(agent: Any) -> None:
    """Take the agent off the `mesa.space` that it stands on, if any."""
    space = space_of(agent)
    if agent.pos is None or not hasattr(space, "remove_agent"):
        return
    if isinstance(space, NetworkGrid) and not stands_on(space, agent):
        agent.pos = None
    else:
        space.remove_agent(agent)


def stands_on(grid: Any, agent: Any) -> bool:
    """Whether the network has the agent on the node that it names as its `pos`."""
    return agent.pos in grid.G and agent in grid.G.nodes[agent.pos].get("agent", ())


def _node(household: Any) -> Any:
    agent = in_person(household)
    cell = getattr(agent, "cell", None)
    return agent.pos if cell is None else cell.coordinate
