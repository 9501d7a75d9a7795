"""The parts that users can write themselves. Each is a plain function or a small object."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Protocol

if TYPE_CHECKING:
    import networkx as nx
    from numpy.random import Generator
    from numpy.typing import ArrayLike

    from reflexive_dsge.core.network import Network
    from reflexive_dsge.core.parameters import Parameters
    from reflexive_dsge.utils.arrays import Floats

PARTS = (
    *("skills", "network", "shocks", "society", "behaviour", "interventions", "start"),
    "household_class",
)
"""Their keywords. A study can vary each, and its table then has a column of that name."""
BACKGROUND, HOUSEHOLD = "background.", "household."
"""In a study, these begin the name of a setting of the background, and of the household."""
BASELINE = "baseline_"
"""It begins the name of a statistic of the run without the policy."""


def is_policy_axis(name: str) -> bool:
    """Whether a study's axis chooses a policy, or a setting of one such as `transfer.rate`."""
    return name == "interventions" or ("." in name and not name.startswith((BACKGROUND, HOUSEHOLD)))


class SkillLaw(Protocol):
    """A function to give as `skills=`."""

    def __call__(self, params: Parameters, rng: Generator, /) -> ArrayLike:
        """A positive skill for each household."""


class NetworkLaw(Protocol):
    """A function to give as `network=`."""

    def __call__(
        self, skills: Floats, params: Parameters, rng: Generator, /
    ) -> Network | nx.Graph[Any]:
        """Who watches whom, on the nodes 0..N−1."""


class ShockLaw(Protocol):
    """A function to give as `shocks=`.

    It is asked for batches of varying size. Use `rng` in a single call, so that the series does
    not depend on those sizes.
    """

    def __call__(self, count: int, params: Parameters, rng: Generator, /) -> ArrayLike:
        """The next `count` innovations, of mean 0 and variance 1. σ and η are applied to them."""


class Behaviour(Protocol):
    """A function to give as `behaviour=`."""

    def __call__(self, skills: Floats, params: Parameters, /) -> tuple[ArrayLike, ArrayLike]:
        """The threshold c0 and the sensitivity θ that go with each skill."""


class Intervention(Protocol):
    """An object to list in `interventions=`. It can use these parts of the economy:

    - `time` is the latest step, and `last_row` is its record, in the order of
      `core.columns.COLUMNS`. `params` holds the parameters.
    - `memory` is a dictionary for whatever the intervention must remember of this run. To be
      stored with the run, it may hold numbers, text, arrays and plain collections. The built-in
      interventions use the key "policy".
    - `population.households` has the arrays `c0`, `theta` and `consumption`, in order of skill.
      Change them in place.
    - `population.hold_crisis_line()` goes on measuring crises against today's c0.
    - `population.rewire(network)` goes on with another `core.network.Network`.
    - `set_parameters(params)` changes any parameter that does not shape the skills or the network.
    - `set_transfers(shares)` sends `shares[to, from]` of one decile's earnings to another. A
      `Transfer` replaces this table.
    - `shocks.hit(size)` adds to the next shock, and `shocks.force(level)` replaces it.
      `hit_classes(sizes)` adds a shock for each decile.
    """

    def before_step(self, economy: Any, /) -> None:
        """Look at the `Economy`, and change it if need be, before step `economy.time + 1`."""
