"""Getting back the economy at the end of a stored run."""

import math
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from reflexive_dsge.simulation.economy import Economy
from reflexive_dsge.simulation.simulate import advance
from reflexive_dsge.store.settings import Settings
from reflexive_dsge.store.state import DamagedState, read_state
from reflexive_dsge.utils.errors import InputError


def resume(
    path: Path,
    state: bytes | None,
    settings: Settings | None,
    summary: dict[str, Any],
    own_parts: Sequence[object],
) -> Economy:
    """Run from the `state`, or else from step 0 of `settings`, to the summary's last step."""
    economy, trouble = None, f"{path} is missing."
    if state is not None:
        try:
            economy = read_state(state, path, own_parts)
        except DamagedState as error:
            trouble = str(error)
    if economy is None:
        if settings is None:
            raise InputError(f"{trouble} The settings alone do not repeat this run.")
        if state is not None:
            warnings.warn(f"{trouble} The run is repeated from its settings.", stacklevel=2)
        economy = settings.experiment().begin(settings.seed)
    advance(economy, summary["steps"])
    if not _agrees(economy, summary):
        raise InputError(
            f"The run in {path.parent} does not come out as its summary says, so it cannot be "
            "continued. Its settings, input files or state have been changed since."
        )
    return economy


def _agrees(economy: Economy, summary: dict[str, Any]) -> bool:
    if (economy.time, economy.seed) != (summary["steps"], summary["seed"]):
        return False
    if economy.time <= economy.tally.burn_in:
        return True
    found, names = economy.summary(), ("mean_consumption", "mean_crisis_fraction")
    # Another processor may round the last bit otherwise.
    return all(math.isclose(found[name], summary[name], rel_tol=1e-9) for name in names)
