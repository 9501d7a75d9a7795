"""Threads that take the same steps together, each on its own blocks. Alone, the team is None."""

from typing import NamedTuple

from reflexive_dsge.kernel.calls import call_address, load_latest, publish
from reflexive_dsge.utils.arrays import Integers
from reflexive_dsge.utils.compiler import inlined

APART = 16
"""Each member's counter has a cache line of its own."""


class Team(NamedTuple):
    member: int
    size: int
    waits: Integers  # how often each member has arrived at `wait`
    give_way: int  # the address of the system's function that lets another thread run


@inlined
def own_blocks(team: Team | None, blocks: int) -> tuple[int, int]:
    if team is None:
        return 0, blocks
    return team.member * blocks // team.size, (team.member + 1) * blocks // team.size


@inlined
def leads(team: Team | None) -> bool:
    """Whether this is the thread that does what cannot be shared."""
    if team is None:
        return True
    return team.member == 0


@inlined
def wait(team: Team | None) -> None:
    """Until all have come this far. A sleeping thread would take too long to wake."""
    if team is not None:
        arrivals = team.waits[APART * team.member] + 1
        publish(team.waits, APART * team.member, arrivals)
        for other in range(team.size):
            while load_latest(team.waits, APART * other) < arrivals:
                call_address(team.give_way, ())
