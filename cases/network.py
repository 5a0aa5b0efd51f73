"""A case at one ε, as frozen arrays."""

from dataclasses import dataclass, field, fields
from enum import Enum
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]


class Model(Enum):
    """The kind of question, and whether failures depend on one another."""

    INDEPENDENT = "I"
    SHOCKS = "S"
    FLOW = "F"
    FLOW_SHOCKS = "D"

    @property
    def description(self) -> str:
        return {
            "I": "connectivity with independent links",
            "S": "connectivity with shocks or failing nodes",
            "F": "flow with independent links",
            "D": "flow with shocks or failing nodes",
        }[self.value]


# What a case may have beside its model, and a method must declare. Each is named after its option.
SUPPLIED_BY, MAX_LENGTH, CORRELATION = "supplied-by", "max-length", "correlation"
FEATURES = {SUPPLIED_BY: "suppliers", MAX_LENGTH: "a limit on length", CORRELATION: "a common hazard"}


@dataclass(frozen=True, eq=False)
class Network:
    """A case at one ε, as read-only arrays. Nodes, links and shocks are numbered from 0 in the case's order.

    Each probability comes with its complement, computed separately so that neither loses digits.

    Attributes:
        links: (m, 2), the two ends of each link; tail first if `directed`.
        fail, work: (m,), the probability that a link's own draw is capacity 0, and that it is not.
        terminals: the nodes to connect; empty for a flow question.
        supply, demand: (node_count,), all 0 for a connectivity question.
        level_start: (m + 1,). Link i's levels, lowest first, are entries `level_start[i]:level_start[i + 1]`
            of `level_capacity` and `level_probability`.
        shock_strike, shock_spare: the probability that a shock strikes, and that it does not.
        shock_start: shock j hits the links `shock_link[shock_start[j]:shock_start[j + 1]]`, and leaves each at
            most the matching `shock_capacity`. A node's failure is a shock on all its links.
        eps: the ε that gave these probabilities, if the case has one.
        suppliers: if there are any, each terminal must be reached from one of them, and not from the first terminal.
        max_length, length: if the first is not None, only paths that are at most so long count. `length` is then (m,),
            and all 1 for hops. Unless the lengths are whole, `max_length` is 1e-12 of itself larger, for rounding.
        loading: empty, or each link's and then each shock's loading a on the common hazard Z. The component's state
            is the quantile of its law at Φ(aZ + √(1 − a²)E), where Z and its own E are standard normal.
    """

    model: Model
    directed: bool
    node_count: int
    links: Ints
    fail: Floats
    work: Floats
    terminals: Ints
    supply: Ints
    demand: Ints
    level_start: Ints
    level_capacity: Ints
    level_probability: Floats
    shock_strike: Floats
    shock_spare: Floats
    shock_start: Ints
    shock_link: Ints
    shock_capacity: Ints
    eps: float | None = None
    suppliers: Ints = field(default_factory=lambda: np.zeros(0, np.int64))
    max_length: float | None = None
    length: Floats = field(default_factory=lambda: np.zeros(0))
    loading: Floats = field(default_factory=lambda: np.zeros(0))

    def __repr__(self) -> str:
        at = "" if self.eps is None else f" at eps={self.eps:.6g}"
        return f"<Network{at}: {self.node_count} nodes, {len(self.links)} links, {self.model.description}>"

    @property
    def features(self) -> tuple[str, ...]:
        """Those that it has of "supplied-by", "max-length" and "correlation"."""
        present = len(self.suppliers), self.max_length is not None, len(self.loading)
        return tuple(name for name, has in zip(FEATURES, present, strict=True) if has)

    @property
    def origins(self) -> Ints:
        """The nodes from which the terminals must be reached: the suppliers, or else the first terminal."""
        return self.suppliers if len(self.suppliers) else self.terminals[:1]

    def __post_init__(self) -> None:
        for entry in fields(self):
            value: Any = getattr(self, entry.name)
            if isinstance(value, np.ndarray):
                value.flags.writeable = False

    def __reduce__(self) -> tuple[Any, ...]:
        """Copy and unpickle through the constructor, so that the copy's arrays are read-only too."""
        return Network, tuple(getattr(self, entry.name) for entry in fields(self))
