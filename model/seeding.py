"""One whole number from any of the ways in which Mesa lets a model be seeded, scenarios too."""

from typing import Any

import numpy as np

from reflexive_dsge.core.seeds import resolve_seed
from reflexive_dsge.utils.errors import InputError


def seed_from(seed: Any, rng: Any) -> int:
    """A whole number stays as it is, a generator or seed sequence gives one, and None draws one."""
    if seed is not None and rng is not None:
        raise InputError("Both seed and rng are given, and they mean the same. Drop one.")
    given = rng if seed is None else seed
    if isinstance(given, np.random.Generator | np.random.BitGenerator | np.random.SeedSequence):
        return int(np.random.default_rng(given).integers(2**53))
    return resolve_seed(given)


def unpack_scenario(scenario: Any) -> tuple[Any, dict[str, Any]]:
    """The `rng` and the parameters of a `Scenario`, such as Mesa 3.5's Reset button passes."""
    if scenario is None:
        return None, {}
    if not (hasattr(scenario, "rng") and hasattr(scenario, "to_dict")):
        raise InputError(f"scenario is a {type(scenario).__name__}. Give a Mesa Scenario.")
    values = scenario.to_dict()
    names = [name for name in values if name not in ("model", "rng") and not name.startswith("_")]
    return scenario.rng, {name: values[name] for name in names}


def replicate_seed(seed: int, replicate: int) -> int:
    """The seed itself for replicate 0, and an unrelated one for each of the others."""
    return seed_from(None, np.random.SeedSequence([seed, replicate])) if replicate else seed
