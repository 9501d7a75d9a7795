"""Python values as JSON and plain arrays. Unlike pickle, reading them runs nobody's code."""

from collections.abc import Mapping, Sequence
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np

from reflexive_dsge.core.network import Network
from reflexive_dsge.core.parameters import Parameters
from reflexive_dsge.core.shocks import ClassShocks, Shocks
from reflexive_dsge.simulation.interventions.ledger import Ledger, OwnBehaviour
from reflexive_dsge.simulation.interventions.tables import KINDS
from reflexive_dsge.simulation.interventions.timing import Clock
from reflexive_dsge.simulation.tally import Sums, Tally
from reflexive_dsge.society.society import Society
from reflexive_dsge.store.own_code import StoredCode
from reflexive_dsge.utils.errors import InputError

# The only classes that a file can name. Stored states depend on the names of their attributes.
_ECONOMY = Parameters, Network, Society, Shocks, ClassShocks, Tally, Sums
_POLICY = *KINDS.values(), Ledger, OwnBehaviour, Clock
_CLASSES: dict[str, Any] = {each.__name__: each for each in (*_ECONOMY, *_POLICY)}
_COLLECTIONS = {each.__name__: each for each in (list, tuple, set, frozenset)}


class Packer:
    """Lists each value after its parts, so that what was shared is shared again on reading.

    `own_parts` may be the user's code. Such a part is listed by its name and digest.
    """

    def __init__(self, own_parts: Sequence[object] = ()) -> None:
        self.entries: list[tuple[str, Any]] = []
        self.arrays: dict[str, Any] = {}
        self._places: dict[int, tuple[int, object]] = {}  # keeps each value alive, and so its id
        for part in own_parts:
            if part is not None and not _is_ours(part):
                self._list(part, ("code", vars(StoredCode.of(part))))

    def pack(self, value: Any) -> Any:
        """A plain number or text as it is, and anything else as `[its place in the list]`."""
        if value is None or type(value) in (bool, int, float, str):
            return value
        if id(value) not in self._places:
            self._list(value, self._entry(value))
        return [self._places[id(value)][0]]

    def _list(self, value: object, entry: tuple[str, Any]) -> None:
        self._places[id(value)] = len(self.entries), value
        self.entries.append(entry)

    def _entry(self, value: Any) -> tuple[str, Any]:
        kind = type(value)
        if kind in _COLLECTIONS.values():
            return kind.__name__, [self.pack(each) for each in value]
        if kind is dict:
            return "dict", [[self.pack(key), self.pack(each)] for key, each in value.items()]
        if kind is range:
            return "range", [value.start, value.stop, value.step]
        if (kind is np.ndarray or isinstance(value, np.generic)) and not value.dtype.hasobject:
            self.arrays[name := f"array{len(self.arrays)}"] = value
            return "array" if kind is np.ndarray else "number", name
        if kind is np.random.Generator and type(value.bit_generator) is np.random.PCG64:
            return "generator", value.bit_generator.state
        if _is_ours(value):
            return kind.__name__, {k: self.pack(each) for k, each in _attributes(value).items()}
        raise InputError(
            f"economy.memory holds a {kind.__name__}, which cannot be stored. Keep only numbers, "
            "text, arrays, and lists, tuples, sets or dictionaries of them there."
        )


def unpack(
    entries: Sequence[Sequence[Any]], arrays: Mapping[str, Any], own_parts: Sequence[object] = ()
) -> list[Any]:
    """The values that a `Packer` listed. The user's code is taken from `own_parts`."""
    values: list[Any] = []
    offered = list(own_parts)

    def read(packed: Any) -> Any:
        return values[packed[0]] if isinstance(packed, list) else packed

    for kind, content in entries:
        value: Any
        if kind in _COLLECTIONS:
            value = _COLLECTIONS[kind](map(read, content))
        elif kind == "dict":
            value = {read(key): read(each) for key, each in content}
        elif kind == "range":
            value = range(*content)
        elif kind in ("array", "number"):
            value = arrays[content] if kind == "array" else arrays[content][()]
        elif kind == "generator":
            value = np.random.Generator(np.random.PCG64(0))
            value.bit_generator.state = content
        elif kind in ("code", "own"):
            value = (StoredCode(**content) if kind == "code" else StoredCode(content)).take(offered)
        else:
            value = _build(kind, {name: read(each) for name, each in content.items()})
        values.append(value)
    return values


def _is_ours(value: object) -> bool:
    return _CLASSES.get(type(value).__name__) is type(value)


def _attributes(value: Any) -> dict[str, Any]:
    if is_dataclass(value):
        return {each.name: getattr(value, each.name) for each in fields(value)}
    return dict(value._asdict() if hasattr(value, "_asdict") else vars(value))


def _build(name: str, attributes: dict[str, Any]) -> object:
    kind = _CLASSES[name]
    if is_dataclass(kind) or issubclass(kind, tuple | Parameters):
        return _CLASSES[name](**attributes)
    value = object.__new__(kind)
    vars(value).update(attributes)
    return value
