"""The probability under which a search leaves a branch unexplored."""


class FallingThreshold:
    """A threshold that falls from round to round, so that each takes 2 to 4 times the work of the last."""

    def __init__(self) -> None:
        self.value, self._divisor, self._last_work = 1.0, 8.0, 0.0

    def lower(self, heaviest: float, work: float) -> None:
        """Set the next round's, from the heaviest branch that this round left and the work that it took."""
        if work < 2 * self._last_work:
            self._divisor = min(self._divisor * 2, 1e3)
        elif work > 4 * self._last_work:
            self._divisor = max(self._divisor / 2, 2.0)
        self.value, self._last_work = heaviest / self._divisor, work
