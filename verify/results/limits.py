"""What `stress` finds, as `results.json` holds it. docs/results.md defines each field."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any

from verify.results.notation import record_text

DEFAULT_SECONDS, DEFAULT_MEGABYTES = 45.0, 2000.0  # the caps on a search, and on a process of a user's estimator


class Outcome(StrEnum):
    CLIFF = "cliff"
    FADES = "fades"
    REFUSES = "refuses"
    SLOW = "slow"
    HOLDS = "holds"


class Fault(StrEnum):
    WRONG = "wrong"  # a wrong number, or NaN
    CRASH = "crash"
    MEMORY = "memory"


@dataclass(frozen=True, kw_only=True)
class Limit:
    """How far a method goes on one axis."""

    axis: str
    outcome: Outcome
    holds_to: int | float | None
    breaks_at: int | float | None = None
    reason: str
    command: str | None = None
    case: str | None = None
    eps: float | None = None
    fault: Fault | None = None
    everyday: bool = False

    def __repr__(self) -> str:
        return record_text(self, "axis", "outcome", "holds_to", "breaks_at", "reason")

    @property
    def fails(self) -> bool:
        """Whether the default checks fail on it: a wrong number, within the everyday range."""
        return self.everyday and self.fault is Fault.WRONG


@dataclass(frozen=True, kw_only=True)
class StressRecord:
    """The limits of one method, one for each axis."""

    method: str
    axes: tuple[Limit, ...]
    parameters: Mapping[str, Any] = field(default_factory=dict)
    seed: int
    level: float
    seconds: float
