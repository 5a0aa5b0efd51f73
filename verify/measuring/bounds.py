"""The certain bounds that a cell's runs give, beside its truth. One that excludes u is a proof, with no statistics."""

import math
from dataclasses import dataclass
from functools import cached_property

from estimators.outside.declaring import OutsideMethod
from verify.measuring.reference import Reference
from verify.measuring.tally import Rounding, Tally

Pair = tuple[float, float]


def relative_width(bounds: Pair) -> float:
    """Return (upper − lower) / upper, of the part of the bounds that lies between 0 and 1.

    >>> relative_width((0.25, 0.5)), relative_width((-3.0, 0.5)), relative_width((0.0, 0.0))
    (0.5, 1.0, 0.0)
    """
    lower, upper = (min(max(end, 0.0), 1.0) for end in bounds)
    return (upper - lower) / upper if upper else 0.0


@dataclass(frozen=True)
class Bounds:
    tally: Tally
    reference: Reference

    def __len__(self) -> int:
        return len(self.tally.runs)

    @cached_property
    def given(self) -> list[Pair]:
        return [run.bounds for run in self.tally.runs if run.bounds]

    @cached_property
    def excluding(self) -> list[int]:
        """The indices of the runs whose bounds exclude u."""
        return [k for k, pair in enumerate(self._allowed) if not self.reference.meets(pair)]

    @property
    def need_rounding(self) -> bool:
        """Whether some of them miss u as they stand."""
        return not all(map(self.reference.meets, self.given))

    @property
    def hold_the_bracket(self) -> bool:
        """Whether every run's bounds hold all of the truth's bracket, and so are right however wide that is."""
        return all(low <= self.reference.lower and self.reference.upper <= high for low, high in self._allowed)

    @property
    def weakest(self) -> Pair:
        """The first bounds that exclude u, or else the widest."""
        return self.given[self.excluding[0]] if self.excluding else max(self.given, key=relative_width)

    @property
    def width(self) -> float:
        """The mean of the relative widths."""
        return math.fsum(map(relative_width, self.given)) / len(self)

    @property
    def allowed_width(self) -> float:
        """The same for the widest bounds that round to them."""
        return math.fsum(map(relative_width, self._allowed)) / len(self)

    @property
    def detectable_bias(self) -> float | None:
        """The least change in the scale of the bounds, up or down, after which some would exclude u."""
        low, high = max(low for low, _ in self._allowed), min(high for _, high in self._allowed)
        return max(self.reference.upper / low - 1, 1 - self.reference.lower / high) if min(low, high) > 0 else None

    @cached_property
    def _allowed(self) -> list[Pair]:
        """The bounds, with room for their printed digits and for the rounding of ordinary code."""
        share, roundings = OutsideMethod.precision, self.tally.rounding or [Rounding()] * len(self)
        return [
            (low - share * abs(low) - rounding.lower, high + share * abs(high) + rounding.upper)
            for (low, high), rounding in zip(self.given, roundings, strict=True)
        ]
