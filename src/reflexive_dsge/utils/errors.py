"""The one error that means "your input", as opposed to "our fault"."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """Input that is refused. The message names the value, the cause and the remedy."""


def suggest(name: object, known: Iterable[str]) -> str:
    """A remedy for an unknown name: the nearest known one, or else a list of them."""
    by_lower_case = {choice.lower(): choice for choice in known}
    nearest = difflib.get_close_matches(str(name).lower(), by_lower_case, n=1)
    if nearest:
        return f"Did you mean {by_lower_case[nearest[0]]!r}?"
    choices = list(by_lower_case.values())
    return f"Choose from {', '.join(choices[:40])}{', …' if len(choices) > 40 else ''}."
