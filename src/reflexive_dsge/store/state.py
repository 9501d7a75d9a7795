"""An economy between two steps, as a NumPy archive with no pickle in it."""

import io
import json
import zipfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from reflexive_dsge.core.columns import CRISIS_FRACTION, DECILES
from reflexive_dsge.core.network import Network
from reflexive_dsge.core.run_length import DEFAULT_BURN_IN
from reflexive_dsge.kernel.state import Households
from reflexive_dsge.simulation import tally
from reflexive_dsge.simulation.economy import Economy
from reflexive_dsge.simulation.household_kind import BUILT_IN, HouseholdKind, reopen
from reflexive_dsge.store.formats import Format
from reflexive_dsge.store.packing import Packer, unpack
from reflexive_dsge.utils.errors import InputError

FORMAT = Format("state", 2, [lambda content: content])
"""Version 2 may hold another household than the paper's, which older readers would overlook."""
_OF_THE_ECONOMY = (
    *("params", "seed", "shocks", "behaviour", "interventions", "memory", "changes", "tally"),
    *("last_row", "_class_shocks", "_mobility_rng", "_transfers"),
)
_OF_THE_POPULATION = "society", "network", "household_at"


class DamagedState(InputError):
    """The file is cut short or altered."""


def write_state(path: Path, economy: Economy) -> None:
    people = economy.population
    parts = {name: getattr(economy, name) for name in _OF_THE_ECONOMY}
    parts |= {name: getattr(people, name) for name in _OF_THE_POPULATION}
    packer = Packer([economy.behaviour, economy.shocks.law, *economy.interventions])
    if not economy.kind.is_paper:
        parts |= {"household": economy.kind.describe(), "states": people.states}
    packer.pack(parts | people.households._asdict())
    about = json.dumps(FORMAT.stamp() | {"values": packer.entries}).encode()
    with path.open("wb") as file:
        np.savez(file, about=np.frombuffer(about, np.uint8), **packer.arrays)


def read_state(content: bytes, path: Path, own_parts: Sequence[object] = ()) -> Economy:
    """The economy in a file's `content`. `own_parts` are the user's code that it ran with."""
    try:
        with np.load(io.BytesIO(content), allow_pickle=False) as arrays:
            about = FORMAT.upgrade(json.loads(arrays["about"].tobytes()), path)
            values = unpack(about["values"], arrays, own_parts)
        for each in values:
            if isinstance(each, Network):
                _check_network(each, values[-1]["skill"].size)
        kinds = (each for each in own_parts if isinstance(each, HouseholdKind))
        return _economy(values[-1], next(kinds, None))
    except InputError:
        raise
    except (ValueError, LookupError, TypeError, AttributeError, EOFError, zipfile.BadZipFile) as e:
        raise DamagedState(f"{path} is damaged ({e}).") from None


def _economy(parts: dict[str, Any], given: HouseholdKind | None) -> Economy:
    society, size = parts["society"], parts["skill"].size
    _check(society.skills, (size,))
    economy = Economy(parts["params"], society, parts["seed"], parts["shocks"])
    people, order = economy.population, parts["household_at"]
    _require(np.array_equal(np.sort(order), np.arange(size)))
    if not np.array_equal(order, people.household_at):
        people.trade_skills(people.rank_of[order])
    people.rewire(parts["network"])
    if parts["crisis_line"] is not parts["c0"]:
        people.hold_crisis_line()
    for name in Households._fields:
        getattr(people.households, name)[:] = parts[name]
    if stored := parts.get("household"):
        # Ours need not be given again, and `simulate` may then go on with other equations.
        kind = reopen(stored, None if stored["name"] in BUILT_IN else given)
        people.set_kind(kind.using(**stored["settings"]), economy.params)
        _check(parts["states"], people.states.shape)
        people.states[:] = parts["states"]
    vars(economy).update({name: parts[name] for name in _OF_THE_ECONOMY})
    _check_counters(economy)
    return economy


# Compiled code trusts the shapes and places that it is given, so a file's are checked first.


def _check_network(network: Network, households: int) -> None:
    starts, links = network.starts, network.neighbors.size
    _check(starts, (households + 1,), np.uint32)
    _check(network.neighbors, (links,), np.uint32)
    _require(starts[0] == 0 and starts[-1] == links and np.all(starts[:-1] <= starts[1:]))
    _require(np.all(network.neighbors < households))
    if network.weights is not None:
        _check(network.weights, (links,))


def _check_counters(economy: Economy) -> None:
    counted, width = economy.tally, len(economy.kind.columns)
    for stored, blank in zip(counted._sums, tally.Sums.empty(width), strict=True):
        _check(stored, blank.shape, blank.dtype)
    _require(0 <= counted._sums.counts[tally.FULL_BATCHES] < tally.BATCHES and counted.time >= 0)
    opening = 2 * DEFAULT_BURN_IN if len(counted._opening) else 0
    _check(counted._opening, (opening, width))
    _check(counted._early_crises, (opening,))
    _require(np.all(np.abs(counted._opening[: counted.time, CRISIS_FRACTION] - 0.5) <= 0.5))
    _check(economy.last_row, (width,))
    _check(economy.shocks._last, (1,))
    _require(economy.shocks._used >= 0)
    if economy.shocks.series is not None:
        _check(economy.shocks.series, (economy.shocks.series.size,))
    _check(economy._class_shocks._last, (DECILES,))
    _check(economy._transfers, (DECILES if economy._transfers.size else 0, DECILES))


def _check(array: Any, shape: tuple[int, ...], kind: Any = np.float64) -> None:
    _require(array.shape == shape and array.dtype == kind)


def _require(holds: Any) -> None:
    if not holds:
        raise ValueError("its arrays do not fit together")
