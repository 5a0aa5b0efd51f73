"""A stand-in for `numpy.random.Generator` that draws from a tape, so that a user's estimator can be run on one.

The stand-in is not a generator, and its uniform numbers are not numbers. So each sample is made again, on a true
generator that returns real numbers which force the same choices, and counts only if it comes out the same.

The host loads this file by its path, and passes in the module `estimators.parts.tape`, which it loads the same way.
"""

import math
import operator
import time
from collections.abc import Callable, Iterator, Sequence
from functools import partialmethod, wraps
from typing import Any, ClassVar, NoReturn

import numpy as np

MAX_DRAWS = 2**15  # in one sample
_SECONDS = 0.5  # after which `follow` begins no further sample
_SEED_OPTIONS = 2**15  # an integer that is drawn from so many is probably a seed
_INSET = 1e-6  # of a uniform number's range: how far inside it a real number is put
_COMPARISONS = {np.less: True, np.less_equal: True, np.greater: False, np.greater_equal: False}  # is it "u below"?
_TEMPLATES = np.random.default_rng(0)  # shows what NumPy returns, or raises, for the same arguments
_UNUSED_BITS = np.random.PCG64(0)  # of the true generator, which draws from them only if it goes astray
OWN_BITS = _TEMPLATES.bit_generator, _UNUSED_BITS


class Declined(BaseException):
    """The estimator cannot be run on a tape. It is no `Exception`, so that the user's own handlers let it through."""

    raised: ClassVar[list["Declined"]] = []  # in this sample, since a bare `except` would hide them

    def __init__(self, reason: str) -> None:
        super().__init__(reason)
        if not self.raised:
            self.raised.append(self)


class Unfinished(Declined):
    """One sample is past a cap."""


class _Draws:
    """The draws of one sample, from a tape. Unlike a kernel's, one with a single option counts as a choice.

    An enumeration may make only `depth` draws. A replay takes the likeliest option only so often, and then any, since
    a loop may never end on its likeliest options.
    """

    def __init__(self, tapes: Any, tape: Any, depth: int) -> None:
        self._tapes, self._tape, self._likeliest_left = tapes, tape, depth
        self._mode = tape.cursor[tapes.MODE]
        self._most = depth if self._mode in (tapes.ENUMERATE, tapes.UNIFORM) else MAX_DRAWS
        self.record: list[tuple[Any, Any]] = []  # what each call asked for, and what it got

    def uniform(self, low: float, high: float) -> Any:
        return self._recorded((low, high), _Interval(self, low, high))

    def bernoulli(self, yes: float, no: float) -> bool:
        self._begin(2)
        return bool(self._tapes.choose_bernoulli(self._tape, yes / (yes + no), no / (yes + no)))

    def index(self, count: int, call: str | None = None) -> Any:
        """Draw one of `count` indices. `call` names the generator's method, if the index may serve as a seed."""
        if call and (count > 2**53 or (count >= _SEED_OPTIONS and self._mode == self._tapes.STEER)):
            raise Declined(f"it draws what may be a seed with rng.{call}")
        self._begin(count)
        return self._recorded(count, self._tapes.choose_uniform(self._tape, count))

    def weighted(self, weights: Sequence[float]) -> Any:
        self._begin(sum(weight > 0 for weight in weights))
        return self._recorded(list(weights), self._tapes.choose_weighted(self._tape, weights, math.fsum(weights)))

    def _recorded(self, asked: Any, result: Any) -> Any:
        self.record.append((asked, result))
        return result

    def _begin(self, options: int) -> None:
        tapes, tape = self._tapes, self._tape
        if (draw := tape.cursor[tapes.DRAWS]) >= self._most:
            raise Unfinished(f"one sample makes over {self._most:,} draws")
        if options == 1:
            tapes.note_choice(tape, 0, 1, 1.0, 1.0)
        elif self._mode == tapes.REPLAY and tape.choices[draw] == tapes.LIKELIEST:
            self._likeliest_left -= 1
            if self._likeliest_left < 0:
                tape.choices[draw] = tapes.hashed(draw) % options


class _Repeated:
    """The same draws again. Each uniform number is put at one end of its range, as the next bit of `ends` says."""

    def __init__(self, draws: _Draws, ends: int) -> None:
        self.left, self._ends = draws.record[::-1], ends

    def uniform(self, low: float, high: float) -> float:
        interval: _Interval = self._next((low, high))
        return interval.number(at_top=bool(self._ends >> len(self.left) % 61 & 1))

    def index(self, count: int, call: str | None = None) -> Any:
        return self._next(count)

    def weighted(self, weights: Sequence[float]) -> Any:
        return self._next(weights)

    def _next(self, asked: Any) -> Any:
        if not self.left or self.left[-1][0] != asked:
            raise Declined("on real numbers that force the same choices, it makes other draws")
        return self.left.pop()[1]


class _Interval:
    """The range in which one uniform number is known to lie. Each comparison narrows it."""

    def __init__(self, draws: _Draws, low: float, high: float) -> None:
        self.draws, self.low, self.high = draws, low, high

    def below(self, threshold: float) -> bool:
        if not self.low < threshold < self.high:
            return threshold >= self.high
        below = self.draws.bernoulli(threshold - self.low, self.high - threshold)
        self.low, self.high = (self.low, threshold) if below else (threshold, self.high)
        return below

    def number(self, at_top: bool) -> float:
        """Return a number just inside one end of the range."""
        inset = _INSET * (self.high - self.low)
        if at_top:
            return min(self.high - inset, math.nextafter(self.high, self.low))
        return max(self.low + inset, math.nextafter(self.low, self.high))


class _UniformArray:
    """An array of uniform numbers that can be indexed, reshaped and compared. Each comparison is a draw.

    With `is_float` it stands for one of Python's own floats, whose comparisons give Python's bool and not NumPy's.
    """

    def __init__(self, intervals: Any, is_float: bool = False) -> None:
        self._intervals, self._is_float = np.asarray(intervals, object), is_float
        self.shape, self.ndim, self.size = self._intervals.shape, self._intervals.ndim, self._intervals.size

    def _compare(self, thresholds: Any, below: bool) -> Any:
        if self._is_float and not isinstance(thresholds, np.ndarray | np.generic):
            return self._intervals.item().below(float(thresholds)) == below and not math.isnan(thresholds)
        pairs = np.broadcast(self._intervals, np.asarray(thresholds, float))
        found = [a.below(float(b)) == below and not math.isnan(b) for a, b in pairs]
        return np.array(found, bool).reshape(pairs.shape)[()]

    __lt__ = __le__ = partialmethod(_compare, below=True)
    __gt__ = __ge__ = partialmethod(_compare, below=False)

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
        if ufunc not in _COMPARISONS or method != "__call__" or options:
            self._refuse(f"numpy.{ufunc.__name__}")
        first = inputs[0] is self
        return self._compare(np.asarray(inputs[first]), _COMPARISONS[ufunc] == first)

    def __array_function__(self, function: Any, *_: object) -> NoReturn:
        self._refuse(f"numpy.{function.__name__}")

    def __getattr__(self, name: str) -> NoReturn:
        self._refuse("array" if name.startswith("__array") else name)

    def _refuse(self, operation: str, *_: object, **__: object) -> NoReturn:
        raise Declined(f"it uses a uniform number otherwise than in a comparison with a threshold ({operation})")

    def __getitem__(self, key: Any) -> "_UniformArray":
        return _UniformArray(self._intervals[key])

    def __len__(self) -> int:
        return len(self._intervals)

    def __iter__(self) -> Iterator["_UniformArray"]:
        return map(_UniformArray, self._intervals)

    def reshape(self, *shape: Any) -> "_UniformArray":
        return _UniformArray(self._intervals.reshape(*shape))

    def tolist(self) -> Any:
        return [entry.tolist() for entry in self] if self.ndim else _UniformArray(self._intervals, is_float=True)


_ARITHMETIC = "add", "sub", "mul", "truediv", "floordiv", "mod", "pow"
for _name in ("array", "bool", "eq", "float", "format", "hash", "int", "neg", "repr", *_ARITHMETIC):
    for _dunder in (f"__{_name}__", f"__r{_name}__") if _name in _ARITHMETIC else [f"__{_name}__"]:
        setattr(_UniformArray, _dunder, partialmethod(_UniformArray._refuse, _name))


def _each(draw: Callable[..., Any], size: Any, dtype: Any, *arguments: Any) -> Any:
    """Return an array of draws, with `size` and the arguments broadcast as NumPy's generator does."""
    if size is None and all(isinstance(argument, float) for argument in arguments):
        return draw(*map(float, arguments))
    shape = np.broadcast_shapes(*map(np.shape, arguments)) if size is None else np.empty(size, bool).shape
    columns = [
        [argument] * math.prod(shape) if np.isscalar(argument) else np.broadcast_to(argument, shape).ravel().tolist()
        for argument in arguments
    ]
    return np.array(list(map(draw, *columns)), dtype).reshape(shape)[()]


def _typed_as_numpys(method: Callable[..., Any]) -> Callable[..., Any]:
    """Make a method refuse what NumPy's refuses, and return one of Python's own numbers where NumPy's does."""

    @wraps(method)
    def typed(self: Any, *arguments: Any, **keywords: Any) -> Any:
        template = getattr(_TEMPLATES, method.__name__)(*arguments, **keywords)
        result = method(self, *arguments, **keywords)
        return type(template)(result) if type(template) in (int, bool) else result

    return typed


class _Methods:
    """The methods of NumPy's generator that can be followed, for the stand-in and the true generator alike."""

    _draws: _Draws | _Repeated

    def random(self, size: Any = None, dtype: Any = np.float64, out: Any = None) -> Any:
        if out is not None or (dtype is not np.float64 and np.dtype(dtype) != np.float64):
            raise Declined("it uses rng.random with `dtype` or `out`")
        return self.uniform(0.0, 1.0, size)

    def uniform(self, low: Any = 0.0, high: Any = 1.0, size: Any = None) -> Any:
        real, is_float = isinstance(self._draws, _Repeated), size is None and np.isscalar(low) and np.isscalar(high)
        drawn = _each(lambda a, b: self._draws.uniform(float(a), float(b)), size, float if real else object, low, high)
        if real:
            return float(drawn) if is_float else np.asarray(drawn)
        return _UniformArray(drawn, is_float)

    @_typed_as_numpys
    def integers(
        self, low: Any, high: Any = None, size: Any = None, dtype: Any = np.int64, endpoint: bool = False
    ) -> Any:
        def draw(least: int, end: int) -> Any:
            return int(least) + self._draws.index(int(end) - int(least) + endpoint, "integers")

        return _each(draw, size, dtype, *((0, low) if high is None else (low, high)))

    @_typed_as_numpys
    def binomial(self, n: Any, p: Any, size: Any = None) -> Any:
        def draw(trials: int, yes: float) -> Any:
            trials, yes = int(trials), float(yes)
            return self._draws.weighted(
                [math.comb(trials, k) * yes**k * (1 - yes) ** (trials - k) for k in range(trials + 1)]
            )

        return _each(draw, size, np.int64, n, p)

    @_typed_as_numpys
    def choice(self, a: Any, size: Any = None, replace: bool = True, p: Any = None) -> Any:
        items = None if np.ndim(a) == 0 else np.asarray(a)
        count = operator.index(a) if items is None else len(items)
        if p is None and replace:
            indices = _each(self._draws.index, size, np.int64, count, "choice" if items is None else "")
            return indices if items is None else items[indices]
        if p is None and count > MAX_DRAWS:
            raise Declined("it draws what may be seeds with rng.choice")
        weights = [1.0] * count if p is None else [float(weight) for weight in p]

        def draw(_: int) -> Any:
            index = self._draws.weighted(weights)
            weights[index] *= replace
            return index

        indices = _each(draw, size, np.int64, 0)
        return indices if items is None else items[indices]

    def permutation(self, x: Any) -> Any:
        items = np.arange(operator.index(x)) if np.ndim(x) == 0 else np.asarray(x)
        return items[self._order(len(items))]

    def shuffle(self, x: Any) -> None:
        order = self._order(len(x))
        x[:] = x[order] if isinstance(x, np.ndarray) else [x[index] for index in order]

    def _order(self, count: int) -> list[int]:
        left = list(range(count))
        return [left.pop(self._draws.index(len(left))) for _ in range(count)]


class StandIn(_Methods):
    def __init__(self, draws: _Draws) -> None:
        self._draws = draws

    def __getattr__(self, name: str) -> NoReturn:
        raise Declined(f"it uses rng.{name}")

    def __repr__(self) -> str:
        return "<a stand-in for rng>"


class _TrueGenerator(_Methods, np.random.Generator):  # type: ignore[misc]
    def __init__(self, draws: _Repeated) -> None:
        np.random.Generator.__init__(self, _UNUSED_BITS)
        self._draws = draws


def follow(sample: Callable[[Any], float], tapes: Any, arrays: Sequence[Any], n: int, depth: int) -> list[float]:
    """Return up to `n` values of `sample(rng)` on the tape that has these arrays, each confirmed on real numbers.

    There are fewer if an enumeration ends, or they take long.
    """
    tape = tapes.Tape(*(array.data for array in arrays))  # these give Python's own numbers, which are faster
    values: list[float] = []
    confirmed: dict[int, float] = {}  # by the hash of the choices
    end = time.monotonic() + _SECONDS
    while len(values) < n and not tape.cursor[tapes.ENDED_AFTER] and (not values or time.monotonic() < end):
        draws = _Draws(tapes, tape, depth)
        values.append(value := _called(sample, StandIn(draws)))
        if not tape.cursor[tapes.DRAWS]:
            raise Declined("it draws nothing from the stand-in for rng; it may test its type, or keep earlier numbers")
        if confirmed.get(ends := tape.cursor[tapes.HASH]) != value:
            _confirm(sample, _Repeated(draws, ends), value)
            if tape.cursor[tapes.MODE] in (tapes.ENUMERATE, tapes.REPLAY):  # proofs rest on these
                _confirm(sample, _Repeated(draws, ~ends), value)
            confirmed[ends] = value
        tapes.finish_sample(tape)
    return values


def _confirm(sample: Callable[[Any], float], draws: _Repeated, value: float) -> None:
    """Raise `Declined` unless the sample makes just these draws on a true generator, and has this value."""
    state = _UNUSED_BITS.state
    real = _called(sample, _TrueGenerator(draws))
    if draws.left or _UNUSED_BITS.state != state:
        raise Declined("on real numbers that force the same choices, it makes other draws")
    if not (math.isclose(real, value, rel_tol=1e-12) or (math.isnan(real) and math.isnan(value))):
        raise Declined(f"on real numbers that force the same choices, it returns {real:.12g} and not {value:.12g}")


def _called(sample: Callable[[Any], float], rng: Any) -> float:
    """Return `sample(rng)`, or raise the first `Declined` that it met, even if it caught that."""
    Declined.raised.clear()
    try:
        return sample(rng)
    finally:
        if Declined.raised:
            raise Declined.raised[0]
