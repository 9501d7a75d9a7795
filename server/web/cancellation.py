"""How a page cancels slow work. Solara reads no message meanwhile, so a web request does it."""

import secrets
from weakref import WeakValueDictionary

_BY_KEY: WeakValueDictionary[str, "Cancellation"] = WeakValueDictionary()


class Cancellation:
    """One page's. Only that page is told the key."""

    def __init__(self) -> None:
        self.key = secrets.token_hex(16)
        self.action: int | None = None
        """The number of the action that the visitor no longer wants."""
        _BY_KEY[self.key] = self


def cancel(key: str, action: int) -> None:
    if cancellation := _BY_KEY.get(key):
        cancellation.action = action
