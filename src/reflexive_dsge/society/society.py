"""The skills and the network, which are drawn or given before the first step."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from reflexive_dsge.core.network import Network
from reflexive_dsge.core.parameters import (
    SOCIETY_PARAMETERS,
    Parameters,
    check_network_law,
    check_parameters,
)
from reflexive_dsge.core.parts import NetworkLaw, SkillLaw
from reflexive_dsge.core.seeds import Stream, generator
from reflexive_dsge.society.segregation import mean_edge_distance, sample_segregated
from reflexive_dsge.society.skills import check_skills, draw_skills, gini
from reflexive_dsge.utils.arrays import Floats, Indices
from reflexive_dsge.utils.display import Overview, Summarised
from reflexive_dsge.utils.errors import InputError
from reflexive_dsge.utils.memory import require_memory
from reflexive_dsge.utils.validation import whole_number

if TYPE_CHECKING:
    import networkx as nx

SkillSource: TypeAlias = ArrayLike | SkillLaw | None
NetworkSource: TypeAlias = "Network | nx.Graph[Any] | NetworkLaw | None"


@dataclass(frozen=True, eq=False, repr=False)
class Society(Summarised):
    """The households' skills, and who watches whom.

    Drawn households are numbered from the least skilled up. Your own keep their order.
    """

    skills: Floats
    """Each household's skill z."""
    network: Network
    """Whom each household watches."""
    settled: bool = True
    """False if the network sampler gave up before it reached its stationary law."""
    own_skills: bool = False
    key: tuple[Any, ...] | None = None
    """The values of the parameters that shaped it, to check that it suits a run."""

    @cached_property
    def realised_gini(self) -> float:
        return gini(self.skills)

    @cached_property
    def realised_mean_skill(self) -> float:
        return float(self.skills.mean())

    @cached_property
    def mean_edge_distance(self) -> float:
        return mean_edge_distance(self.skills, self.network)

    def _overview(self) -> Overview:
        skills, network = self.skills, self.network
        links = network.neighbors.size
        kind = f"{links:,} directed links" if network.directed else f"{links // 2:,} ties"
        facts = {
            "Skill": f"{skills.min():.3g} to {skills.max():.3g}, mean {skills.mean():.3g}"
            + " (your own)" * self.own_skills,
            "Gini of skill": f"{self.realised_gini:.3f}",
            "Network": f"{kind}, {links / skills.size:.3g} neighbours on average"
            + " (it had not settled)" * (not self.settled),
            "Mean edge distance": f"{self.mean_edge_distance:.3g}",
        }
        return Overview(f"Society: {skills.size:,} households", facts)


def society_key(params: Parameters) -> tuple[Any, ...]:
    """Equal for two sets of parameters if, with one seed, they give the same society."""
    return tuple(getattr(params, name) for name in sorted(SOCIETY_PARAMETERS))


def build_society(
    params: Parameters, seed: int, skills: SkillSource = None, network: NetworkSource = None
) -> Society:
    """Draw the skills and the network, unless you give them as in `simulate`.

    Pass the result to `simulate` as `society=`, and many runs can share one drawing.
    """
    return society_for(check_parameters(params), whole_number("seed", seed), skills, network)[1]


def society_for(
    params: Parameters,
    seed: int,
    skills: SkillSource = None,
    network: NetworkSource = None,
    society: Society | None = None,
    other_memory: Callable[[int], Mapping[str, float]] = lambda households: {},
) -> tuple[Parameters, Society]:
    """A run's society, built unless it is given, and `params` brought in line with its size."""
    if society is not None and (skills is not None or network is not None):
        raise InputError("society already holds skills and a network. Give it, or them.")
    if callable(skills):
        skills = skills(params, generator(seed, Stream.SKILLS))
    own_skills = None if skills is None else check_skills(skills)
    own_network = None if network is None or callable(network) else as_network(network)
    if society is not None:
        params = _fit_to_society(params, society)
    elif own_skills is not None:
        params = with_households(params, own_skills.size, own_network=network is not None)
    elif own_network is not None:
        params = with_households(params, own_network.households, own_network=True)
    needs = {"the society (lower households or degree)": society_bytes(params)}
    require_memory({**needs, **other_memory(params.households)})
    if society is not None:
        return params, society

    values = own_skills
    if values is None:
        values = draw_skills(params, generator(seed, Stream.SKILLS))
    rng, settled = generator(seed, Stream.NETWORK), True
    if callable(network):
        own_network = as_network(network(values.copy(), params, rng))
    elif own_network is None:
        own_network, settled = draw_network(values, params, rng)
    if own_network.households != values.size:
        raise InputError(
            f"The network has {own_network.households:,} nodes, but there are {values.size:,} "
            "skills. Give one node for each household, isolated ones too."
        )
    return params, Society(
        values, own_network, settled, own_skills is not None, society_key(params)
    )


def society_bytes(params: Parameters) -> int:
    """A generous estimate of the peak memory for skills, network and state."""
    copies_links = params.network_law != "segregated" or params.mobility > 0
    return params.households * (110 + params.degree * (40 if copies_links else 8))


def _fit_to_society(params: Parameters, society: Society) -> Parameters:
    if not isinstance(society, Society):
        raise InputError(f"society is a {type(society).__name__}. Give what build_society returns.")
    params = with_households(params, society.skills.size, own_network=True)
    if society.key not in (None, society_key(params)):
        raise InputError("This society was built for other parameters. Build one for these.")
    return params


def with_households(params: Parameters, households: int, *, own_network: bool) -> Parameters:
    """`params` for the number of households that the user's skills or network have."""
    if households == params.households:
        return params
    if "households" in params.model_fields_set:
        raise InputError(
            f"households = {params.households:,}, but the given skills or network have "
            f"{households:,}. Leave households out, or make the two agree."
        )
    degree = params.degree
    if own_network:  # degree may go unused, but must stay legal
        degree = max(min(degree, households - 1), 1)
    return params.replace(households=households, degree=degree)


def as_network(given: object) -> Network:
    if isinstance(given, Network):
        return given
    import networkx as nx

    if not isinstance(given, nx.Graph):
        raise InputError(f"network is a {type(given).__name__}. Give a networkx graph.")
    return Network.from_networkx(given)


def draw_network(
    skills: Floats, params: Parameters, rng: np.random.Generator
) -> tuple[Network, bool]:
    """A network from `params.network_law` for skills in any order, and whether it settled."""
    check_network_law(params)
    order = skill_order(skills)
    ranked = skills if order is None else skills[order]
    if params.network_law == "upward":
        from reflexive_dsge.society.upward import sample_upward

        network, settled = sample_upward(ranked, params, rng), True
    else:
        network, settled = sample_segregated(ranked, params.degree, params.mixing, rng)
    if not settled:
        warnings.warn(
            f"The network had not settled at mixing = {params.mixing:g}. Raise mixing.",
            stacklevel=2,
        )
    return (network if order is None else network.renumbered(inverse(order), order)), settled


def skill_order(skills: Floats) -> Indices | None:
    """The household at each rank of skill, with ties in their given order; None if sorted."""
    if np.all(skills[:-1] <= skills[1:]):
        return None
    return np.argsort(skills, kind="stable").astype(np.uint32)


def inverse(permutation: Indices) -> Indices:
    undone = np.empty_like(permutation)
    undone[permutation] = np.arange(permutation.size, dtype=np.uint32)
    return undone
