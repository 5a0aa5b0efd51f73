"""A stand-in for `numpy.random.Generator` that makes every possible sequence of draws in turn."""

import math
import operator
import random
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NoReturn

import numpy as np

_PROBES, _PROBE_SLACK, _MAX_DRAWS = 16, 3, 4096
_COMPARISONS = {np.less: True, np.less_equal: True, np.greater: False, np.greater_equal: False}  # is it "u below"?


class Declined(BaseException):
    """Not an `Exception`, so that the user's own handlers let it through."""


class TooMany(BaseException):
    """Its argument is the estimated number of outcomes."""


class _Tape:
    def __init__(self, blind: random.Random | None = None) -> None:
        self.choices: list[int] = []
        self.options: list[int] = []
        self.blind = blind
        self.rewind()

    def rewind(self) -> None:
        self.draws, self.mantissa, self.exponent = 0, 1.0, 0

    def index(self, count: int) -> int:
        self._weigh(1 / count)
        return self._choose(count)

    def weighted(self, weights: Sequence[float]) -> int:
        possible = [index for index, weight in enumerate(weights) if weight > 0]
        index = possible[self._choose(len(possible))]
        self._weigh(weights[index] / math.fsum(weights))
        return index

    def advance(self) -> bool:
        """Move on to the next sequence, like an odometer. False after the last."""
        while self.choices and self.choices[-1] + 1 == self.options[-1]:
            del self.choices[-1], self.options[-1]
        if self.choices:
            self.choices[-1] += 1
        return bool(self.choices)

    def _choose(self, options: int) -> int:
        if self.draws == _MAX_DRAWS:
            raise TooMany(math.inf)
        if self.draws == len(self.choices):
            self.choices.append(self.blind.randrange(options) if self.blind else 0)
            self.options.append(options)
        if self.options[self.draws] != options:
            raise Declined("its draws depend on more than the draws before them")
        self.draws += 1
        return self.choices[self.draws - 1]

    def _weigh(self, probability: float) -> None:
        self.mantissa, shift = math.frexp(self.mantissa * probability)
        self.exponent += shift


class _Interval:
    """All that is known of one uniform number."""

    def __init__(self, tape: _Tape, low: float, high: float) -> None:
        self.tape, self.low, self.high = tape, low, high

    def below(self, threshold: float) -> bool:
        if not self.low < threshold < self.high:
            return threshold >= self.high
        below = self.tape.weighted([self.high - threshold, threshold - self.low]) == 1
        self.low, self.high = (self.low, threshold) if below else (threshold, self.high)
        return below


def _not_compared(*_: object, **__: object) -> NoReturn:
    raise Declined("it uses a uniform number otherwise than in a comparison with a threshold")


class _Uniforms:
    """An array of uniform numbers that can be indexed, reshaped and compared. Each comparison is a draw."""

    def __init__(self, intervals: Any) -> None:
        self._intervals = np.asarray(intervals, object)
        self.shape, self.ndim, self.size = self._intervals.shape, self._intervals.ndim, self._intervals.size

    def _compare(self, thresholds: Any, below: bool) -> Any:
        pairs = np.broadcast(self._intervals, np.asarray(thresholds, float))
        found = [a.below(float(b)) == below and not math.isnan(b) for a, b in pairs]
        return np.array(found, bool).reshape(pairs.shape)[()]

    def __lt__(self, other: Any) -> Any:
        return self._compare(other, below=True)

    def __gt__(self, other: Any) -> Any:
        return self._compare(other, below=False)

    __le__, __ge__ = __lt__, __gt__

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
        if ufunc not in _COMPARISONS or method != "__call__" or options:
            _not_compared()
        first = inputs[0] is self
        return self._compare(inputs[first], _COMPARISONS[ufunc] == first)

    def __getitem__(self, key: Any) -> "_Uniforms":
        return _Uniforms(self._intervals[key])

    def __len__(self) -> int:
        return len(self._intervals)

    def __iter__(self) -> Iterator["_Uniforms"]:
        return map(_Uniforms, self._intervals)

    def reshape(self, *shape: Any) -> "_Uniforms":
        return _Uniforms(self._intervals.reshape(*shape))

    def tolist(self) -> Any:
        return [entry.tolist() for entry in self] if self.ndim else self


for _name in ("array", "array_function", "bool", "eq", "float", "format", "hash", "int", "neg", "repr", "getattr"):
    setattr(_Uniforms, f"__{_name}__", _not_compared)
for _name in ("add", "sub", "mul", "truediv", "floordiv", "pow"):
    setattr(_Uniforms, f"__{_name}__", _not_compared)
    setattr(_Uniforms, f"__r{_name}__", _not_compared)


def _each(draw: Callable[..., Any], size: Any, dtype: Any, *arguments: Any) -> Any:
    shape = np.broadcast_shapes(*map(np.shape, arguments)) if size is None else np.empty(size, bool).shape
    columns = [np.broadcast_to(argument, shape).ravel().tolist() for argument in arguments]
    return np.array(list(map(draw, *columns)), dtype).reshape(shape)[()]


class StandIn:
    def __init__(self, tape: _Tape) -> None:
        self._tape = tape

    def __getattr__(self, name: str) -> NoReturn:
        raise Declined(f"it uses rng.{name}, which cannot be enumerated")

    def random(self, size: Any = None) -> _Uniforms:
        return self.uniform(0.0, 1.0, size)

    def uniform(self, low: Any = 0.0, high: Any = 1.0, size: Any = None) -> _Uniforms:
        return _Uniforms(_each(lambda a, b: _Interval(self._tape, a, b), size, object, low, high))

    def integers(
        self, low: Any, high: Any = None, size: Any = None, dtype: Any = np.int64, endpoint: bool = False
    ) -> Any:
        low, high = (0, low) if high is None else (low, high)
        return _each(lambda a, b: int(a) + self._tape.index(int(b) - int(a) + endpoint), size, dtype, low, high)

    def binomial(self, n: Any, p: Any, size: Any = None) -> Any:
        def draw(trials: int, chance: float) -> int:
            rest = 1 - chance
            return self._tape.weighted(
                [math.comb(trials, k) * chance**k * rest ** (trials - k) for k in range(trials + 1)]
            )

        return _each(draw, size, np.int64, n, p)

    def choice(self, a: Any, size: Any = None, replace: bool = True, p: Any = None) -> Any:
        items = np.arange(a) if np.ndim(a) == 0 else np.asarray(a)
        weights = [1.0] * len(items) if p is None else [float(weight) for weight in p]

        def draw(_: None) -> int:
            index = self._tape.weighted(weights)
            weights[index] *= replace
            return index

        return items[_each(draw, size, np.int64, None)]

    def permutation(self, x: Any) -> Any:
        items = np.arange(operator.index(x)) if np.ndim(x) == 0 else np.asarray(x)
        return items[self._order(len(items))]

    def shuffle(self, x: Any) -> None:
        order = self._order(len(x))
        x[:] = x[order] if isinstance(x, np.ndarray) else [x[index] for index in order]

    def _order(self, count: int) -> list[int]:
        left = list(range(count))
        return [left.pop(self._tape.index(len(left))) for _ in range(count)]


def outcomes(sample: Callable[[Any], float], max_outcomes: int) -> list[tuple[float, float, int]]:
    """Each value that `sample(rng)` can take, with the mantissa and the exponent of its probability."""

    def play(tape: _Tape) -> tuple[float, float, int]:
        tape.rewind()
        value = sample(StandIn(tape))
        if not tape.draws:
            raise Declined("it draws nothing from rng")
        if tape.draws < len(tape.choices):
            raise Declined("its draws depend on more than the draws before them")
        return value, tape.mantissa, tape.exponent

    def twice(tape: _Tape) -> tuple[float, float, int]:
        first = play(tape)
        if repr(first) != repr(play(tape)):
            raise Declined("the same draws give it different samples")
        return first

    size, blind = 0.0, random.Random(0)
    for _ in range(_PROBES):  # Knuth's estimate of the size of a tree
        twice(probe := _Tape(blind))
        size += math.prod(map(float, probe.options)) / _PROBES
    tape = _Tape()
    found: list[tuple[float, float, int]] = []
    while size <= _PROBE_SLACK * max_outcomes and len(found) < max_outcomes:
        found.append(play(tape))
        if not tape.advance():
            return found
    raise TooMany(max(size, len(found) + 1))
