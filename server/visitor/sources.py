"""The households and shocks that settings stand for, whether drawn or read from files."""

import threading
import warnings
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

from reflexive_dsge.core.parameters import SOCIETY_PARAMETERS, Parameters
from reflexive_dsge.files.options import OPTIONS
from reflexive_dsge.server.visitor.typed import check_size
from reflexive_dsge.society.society import Society, society_for, society_key, with_households
from reflexive_dsge.store.settings import INPUT_FILES, Settings
from reflexive_dsge.utils.arrays import Floats
from reflexive_dsge.utils.errors import InputError

FIXED_BY = {
    "skills": {"gini", "mean_skill", "skill_law", "tail_index", "minimum_share", "decile_shares"},
    "network": {"mixing", "degree", "network_law", "aspiration", "status_weight"},
    "shocks": {"sigma", "shock_law", "shock_process"},
}
"""The parameters that have no effect beside each kind of file."""

_reading = threading.Lock()  # all threads share the machinery of warnings


@dataclass(frozen=True, eq=False)
class Inputs:
    params: Parameters
    society: Society | None = None
    shocks: Floats | None = None
    understood: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


def inputs_for(settings: Settings, with_society: bool = True) -> Inputs:
    """Visitors who ask for the same society share it."""
    params = settings.params
    if not (with_society or settings.shocks):
        return Inputs(check_size(params))
    shape = dict(zip(sorted(SOCIETY_PARAMETERS), society_key(params), strict=True))
    read = {name: getattr(settings, name) for name in (*INPUT_FILES, "directed", "reading")}
    found = _inputs(Settings(Parameters(**shape), seed=settings.seed, **read))
    if found.params.households != params.households:
        params = params.replace(households=found.params.households, degree=found.params.degree)
    return replace(found, params=params, society=found.society if with_society else None)


@lru_cache(maxsize=16)
def _inputs(settings: Settings) -> Inputs:
    params = settings.params
    asked = Parameters.model_construct(households=params.households, mean_skill=params.mean_skill)
    read, understood, doubts = _read(replace(settings, params=asked, seed=None))
    assert settings.seed is not None
    skills, network = read.get("skills"), read.get("network")
    if skills is not None or network is not None:
        size = network.households if skills is None else skills.size  # type: ignore[union-attr]
        unsized = Parameters(**params.model_dump(exclude={"households"}))
        params = with_households(unsized, size, own_network=network is not None)
    check_size(params, links=None if network is None else network.neighbors.size)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The network had not settled")  # the page says so
        params, society = society_for(params, settings.seed, skills, network)
    return Inputs(params, society, read.get("shocks"), understood, doubts)


@lru_cache(maxsize=16)
def _read(settings: Settings) -> tuple[dict[str, Any], tuple[str, ...], tuple[str, ...]]:
    """The files' content, what was understood of them, and the readers' warnings."""
    if not any(getattr(settings, name) for name in INPUT_FILES):
        return {}, (), ()
    settings = replace(settings, understood={})
    with _reading, warnings.catch_warnings(record=True, action="always") as caught:
        content = settings.read_inputs()
    understood = tuple(f"{each['file']}: {each['text']}" for each in settings.understood.values())
    return content, understood, tuple(str(each.message) for each in caught or ())


def refuse_fixed(settings: Settings, name: str) -> None:
    """Refuse to set a parameter that one of the files leaves with no effect."""
    sliced = settings.reading.weight_column not in (None, "none") and not settings.network
    for kind, fixed in FIXED_BY.items():
        sized = name == "households" and kind != "shocks" and not sliced
        rescaled = name == "mean_skill" and settings.reading.rescale
        if (path := getattr(settings, kind)) and (sized or name in fixed) and not rescaled:
            raise InputError(f"{path.name} fixes {name}. Remove the file, in the view Real.")


def without(settings: Settings, *kinds: str) -> Settings:
    """With no such files, and none of the options that only they need."""
    left = {name for name in INPUT_FILES if getattr(settings, name) and name not in kinds}
    idle: dict[str, Any] = {o.name: o.default for o in OPTIONS if not left & {*o.metadata["files"]}}
    gone: dict[str, Any] = dict.fromkeys(kinds)
    directed = settings.directed and "network" in left
    return replace(settings, **gone, directed=directed, reading=replace(settings.reading, **idle))
