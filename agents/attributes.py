"""Parameters as attributes, so that `model.sigma = 0.5` is checked and takes effect."""

from collections.abc import Iterable
from typing import Any


def expose_parameters(cls: type, names: Iterable[str]) -> None:
    """Give `cls` a property for each name, which reads and replaces its `params`."""
    for name in names:
        setattr(cls, name, _parameter(name))


def _parameter(name: str) -> property:
    def read(owner: Any) -> Any:
        return getattr(owner.params, name)

    def write(owner: Any, value: Any) -> None:
        owner.params = owner.params.replace(**{name: value})

    return property(read, write, doc=f"`params.{name}`.")
