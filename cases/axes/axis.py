"""What an axis is made of, and the steps in which a quantity grows."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from cases.network import Model, Network
from cases.parts import Document

PREFIX = "stress-"
SUFFIXES = {Model.INDEPENDENT: "", Model.SHOCKS: "-duct", Model.FLOW: "-flow", Model.FLOW_SHOCKS: "-flow-duct"}
RELIABLE = 1e-4  # the failure probability of a link that a sampler may never see fail


class Point(NamedTuple):
    """One step of a family. If it has no ε, that is chosen to suit the estimator."""

    value: float  # of the axis's quantity
    size: int | None = None  # in the name of its case
    eps: float | None = None
    n: int | None = None


@dataclass(frozen=True)
class Family:
    """Cases in which the quantity grows, while the difficulty for a sound method changes little from step to step."""

    name: str
    build: Callable[[int], Document]  # from a size
    points: Sequence[Point]
    models: tuple[Model, ...] = tuple(Model)
    every_model: bool = False  # whether it is run in each model that a method has, and not once for each question
    all_terminals: bool = True  # whether it still makes sense with every node as a terminal

    def case_name(self, point: Point, model: Model) -> str:
        size = "" if point.size is None else f"-{point.size}"
        return f"{PREFIX}{self.name}{size}{SUFFIXES[model]}"


@dataclass(frozen=True)
class Axis:
    name: str
    wording: str  # of a value, which stands in place of {}
    everyday: float  # the last value at which the default checks try an estimator
    families: tuple[Family, ...]
    measure: Callable[[Network], float] | None = None  # the quantity in any network, so that a limit can be declared
    logarithmic: bool = False  # whether it grows by powers of ten

    @property
    def falls(self) -> bool:
        """Whether it is a probability, whose smaller values are the harder ones."""
        return self.everyday < 1

    def magnitude(self, value: float) -> float:
        return abs(math.log10(value)) if self.logarithmic else value

    def is_beyond(self, value: float, limit: float) -> bool:
        """Return whether a value is past a limit by more than rounding."""
        return value < limit * (1 - 1e-9) if self.falls else value > limit * (1 + 1e-9)

    def number(self, value: float) -> str:
        whole = 1 <= value < 1e13 and float(value).is_integer() and (value < 1e4 or self.everyday < 1e9)
        return f"{int(value):,}" if whole else f"{value:.3g}".replace("e-0", "e-").replace("e+0", "e").replace("+", "")

    def text(self, value: float) -> str:
        return self.wording.format(self.number(value))


def counts(first: int, last: int, eps: float | None = None) -> list[Point]:
    return [Point(size, size, eps) for size in range(first, last + 1)]


def probabilities(last_exponent: int) -> list[float]:
    """Return probabilities from 0.1 down, whose exponents grow by about a tenth at a step.

    A method that misses an outcome of probability ε^k loses sight of it over several such steps, whatever k is.

    >>> probabilities(30)[:4], probabilities(30)[-7:]
    ([0.1, 0.07, 0.05, 0.03], [1e-19, 1e-20, 1e-22, 1e-24, 1e-26, 1e-28, 1e-30])
    """
    texts = ["0.1", *(f"{digit}e-{k}" for k in (2, 3) for digit in (7, 5, 3, 2, 1.5, 1))]
    texts += [f"{digit}e-{k}" for k in range(4, 8) for digit in (5, 2, 1)]
    exponents = [*range(8, 20), *range(20, 30, 2), *range(30, 60, 3), *range(60, 100, 5), *range(100, 300, 10)]
    return [float(text) for text in (*texts, *(f"1e-{k}" for k in exponents if k <= last_exponent))]


def round_numbers(first: int, last: int) -> list[int]:
    """Return the numbers that people and machines choose as limits, each with the one after it.

    >>> round_numbers(100, 260)
    [100, 101, 127, 128, 129, 200, 201, 255, 256, 257]
    """
    binary = {2**k + step for k in range(last.bit_length()) for step in (-1, 0, 1)}
    decimal = {digit * 10**k + step for k in range(len(str(last))) for digit in (1, 2, 5) for step in (0, 1)}
    return sorted(number for number in binary | decimal if first <= number <= last)
