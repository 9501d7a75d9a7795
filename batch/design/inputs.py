"""Users' own parts of an experiment in a study: arrays, graphs and functions."""

import hashlib
import os
from collections.abc import Collection
from typing import Any

import numpy as np

from reflexive_dsge.batch.design.households import CLASS
from reflexive_dsge.core.network import Network
from reflexive_dsge.core.parameters import SOCIETY_PARAMETERS, Parameters, check_network_law
from reflexive_dsge.core.shocks import given_series
from reflexive_dsge.simulation.experiment import Experiment, check_interventions
from reflexive_dsge.simulation.household_kind import household_kind
from reflexive_dsge.simulation.start import Resumable
from reflexive_dsge.society.skills import check_skills
from reflexive_dsge.society.society import as_network, society_for, with_households
from reflexive_dsge.utils.digest import DIGEST_VERSION, content_digest
from reflexive_dsge.utils.errors import InputError

_FIXED_BY = {
    "skills": {"households", "mean_skill", "gini", "mu", "skill_law"}
    | {"tail_index", "minimum_share", "decile_shares"},
    "network": {"households", "degree", "mixing", "network_law", "aspiration", "status_weight"},
    "society": {*SOCIETY_PARAMETERS, "mu"},
    "shocks": {"sigma"},
}


def is_data(content: object) -> bool:
    return content is not None and not callable(content)


def by_label(given: Any, kind: Any) -> Any:
    """Alternatives of this kind that are only listed, as in "a,b", are called as typed."""
    if isinstance(given, str):
        given = [word.strip() for word in given.split(",") if word.strip()]
    if isinstance(given, list | tuple) and all(isinstance(each, kind) for each in given):
        return {str(each): each for each in given}
    return given


def check_part(name: str, content: Any) -> Any:
    """Data become checked arrays, which have the same digest however they were given."""
    if name == "interventions":
        return check_interventions(name, () if content is None else content)
    if name == CLASS:  # the paper's household is the same study whether it is named or not
        return None if (kind := household_kind(content)).is_paper else kind
    if name == "start":
        return _check_start(content)
    if not is_data(content) or name not in ("skills", "network", "shocks"):
        return content
    if isinstance(content, str | os.PathLike):
        raise InputError(f"{name} is a path. Read it first, with read_households or read_shocks.")
    if name == "shocks":
        return given_series(content)
    return check_skills(content) if name == "skills" else as_network(content)


def _check_start(start: Any) -> Any:
    if isinstance(start, Resumable | os.PathLike) or (
        isinstance(start, str) and start not in ("boom", "crisis")
    ):
        raise InputError(
            "A study draws an economy for each replicate, so its start is 'boom', 'crisis' or "
            "households' consumption. To go on from a run, use simulate or forecast."
        )
    return start


def refuse_fixed(name: str, contents: Collection[Any], varied: Collection[str]) -> None:
    """Refuse to vary a parameter that each of the part's `contents` replaces."""
    if all(map(is_data, contents)) and (idle := sorted(_FIXED_BY.get(name, set()) & {*varied})):
        raise InputError(f"Varying {idle[0]} has no effect with your own {name}. Drop one.")


def fit_to_parts(params: Parameters, experiment: Experiment) -> Parameters:
    """`params` with as many households as the given skills, network or society have."""
    parts: tuple[Any, Any] = experiment.skills, experiment.network
    skills, network = parts
    if experiment.society is not None:
        return society_for(params, 0, skills, network, experiment.society)[0]
    if not is_data(skills) and not is_data(network):
        return check_network_law(params) if skills is network is None else params
    households = skills.size if is_data(skills) else network.households
    if is_data(network) and network.households != households:
        raise InputError(
            f"The network has {network.households:,} nodes, but there are {households:,} skills. "
            "Give one node for each household."
        )
    params = with_households(params, households, own_network=network is not None)
    return check_network_law(params) if network is None else params


def digest(content: Any, version: int = DIGEST_VERSION) -> str:
    """SHA-256 of the values, whatever file they came from, or of the code."""
    if not isinstance(content, Network | np.ndarray):
        return content_digest(content, version)
    arrays = [content]
    if isinstance(content, Network):
        weights = [] if content.weights is None else [content.weights]
        arrays = [content.starts, content.neighbors, *weights]
    hashed = hashlib.sha256()
    for array in arrays:
        hashed.update(np.ascontiguousarray(array, "<f8").data)
    return hashed.hexdigest()
