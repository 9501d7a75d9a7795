"""The flags that add interest and inflation to a run or a forecast."""

from collections.abc import Callable
from typing import Annotated

from reflexive_dsge.cli import options
from reflexive_dsge.utils.errors import InputError

_flag = options.section("Interest and inflation")


def _rule(
    *,
    inflation: Annotated[
        bool, _flag("Add the natural rate, inflation and the policy rate.", "--inflation")
    ] = False,
    taylor: Annotated[
        float | None, _flag("Φ  The policy rate's response to inflation. Default: 1.5.")
    ] = None,
    discount: Annotated[
        float | None, _flag("β  Households' discount factor for a step. Default: 0.99.")
    ] = None,
) -> dict[str, float] | None:
    if not inflation:
        if taylor is not None or discount is not None:
            raise InputError("--taylor and --discount would have no effect. Add --inflation.")
        return None
    from reflexive_dsge.forecasting.inflation import DISCOUNT, TAYLOR, Rule

    given = TAYLOR if taylor is None else taylor, DISCOUNT if discount is None else discount
    return Rule.checked(*given)._asdict()


def inflation_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command these flags. It declares a keyword `rule`: None, or `inflation`'s keywords."""
    return options.with_flags_of(_rule, "rule", command)
