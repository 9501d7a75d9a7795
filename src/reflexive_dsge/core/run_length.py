"""How long a run is, and how much of it the statistics leave out."""

from reflexive_dsge.utils.errors import InputError
from reflexive_dsge.utils.validation import whole_number

DEFAULT_STEPS, DEFAULT_BURN_IN = 5000, 200
MAX_STEPS = 10**11


def check_run_length(steps: int | None, burn_in: int | None) -> tuple[int, int | None]:
    """Both checked, with the default for missing `steps`."""
    steps = (
        DEFAULT_STEPS if steps is None else whole_number("steps", steps, least=1, most=MAX_STEPS)
    )
    if burn_in is not None and (burn_in := whole_number("burn_in", burn_in)) >= steps:
        raise InputError(
            f"burn_in = {burn_in:,} leaves none of the {steps:,} steps to measure. "
            "Lower burn_in or raise steps."
        )
    return steps, burn_in


def steps_left_out(steps: int, burn_in: int | None) -> int:
    """The burn-in as given, or else the default, but at most half of the run."""
    return min(DEFAULT_BURN_IN, steps // 2) if burn_in is None else burn_in
