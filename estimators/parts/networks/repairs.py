"""A network as a set of repairs, each of which can only help it: anti-shocks, or jumps in capacity.

`Reach`, `Distances`, `Jumps` and `ShockedJumps` implement these functions, so that one kernel serves every question.
"""

from typing import Any

from cases.network import Floats

Repairs = Any


def set_repairs(state: Repairs, times: Floats, now: float) -> None:
    """Put the network in its state at time `now`: make the repairs whose time has come, and undo the others."""
    raise TypeError("only a compiled kernel can call this")


def known_to_work(state: Repairs, times: Floats, now: float) -> bool:
    """Return True only if `state` would work after `set_repairs`. It changes nothing, and may always say False."""
    raise TypeError("only a compiled kernel can call this")


def repair(state: Repairs, event: int) -> None:
    raise TypeError("only a compiled kernel can call this")


def works(state: Repairs) -> bool:
    raise TypeError("only a compiled kernel can call this")
