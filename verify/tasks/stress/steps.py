"""Runs of a method on one case of an axis, and what they show."""

import math
import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from cases.axes.axis import Point
from cases.loading import load
from cases.support.errors import InputError
from cases.support.kernels import clock
from estimators.protocol import Method, RefusedError, Reported, SampleError, TimedOutError, UnsupportedError
from estimators.running.prepared import Batches, Prepared
from exact.truth import unreliability
from verify.assessing.checks import Check, p_values_of, spread_ratio
from verify.measuring.bounds import Bounds
from verify.measuring.reference import ROUNDING, Reference
from verify.measuring.runs import Runs
from verify.measuring.tally import Tally, Traits, tally_of_run
from verify.results.entries import DEFAULT_N
from verify.results.notation import number

REFUSALS = UnsupportedError, RefusedError, InputError
TOLERANCE = 0.02  # ordinary code loses a little to rounding, as in 1 − q
_CONSISTENT_TOLERANCE = 0.25  # a method that is only consistent has a bias, which grows as u falls
_SUSPICIOUS = 3.5  # standard errors
_UNEVEN, _UNEVEN_P = 8.0, 1e-4  # runs that vary so many times more than their samples explain, and at this p-value
_MANY = 50  # samples
_NEGLIGIBLE = 1e-3  # of u: a negative sample of this size is rounding


class NegativeSampleError(SampleError):
    """A method that is not signed gave a negative sample."""


class WrongBoundsError(SampleError):
    """A run's bounds exclude u."""


@dataclass(frozen=True)
class Trial:
    """What all the steps of one method share."""

    method: Method
    words: list[str] | None  # that choose the method on the command line
    seed: int
    n: int
    call_seconds: float  # the most that one run should take
    stopping: threading.Event
    before_run: Callable[[], None]  # raises if it is time to stop
    idle_eps: float = 0.5  # for links that cannot matter
    all_terminals: bool = False  # whether every node is to be a terminal, for a method that needs that


@dataclass(frozen=True)
class Look:
    """What some runs of a step show. Errors are shares of u.

    Attributes:
        failure: how the method failed, in which case there are no figures.
        miss: the estimate's distance above u, or below it if negative.
        scatter: the root mean square of that distance for one run.
        uneven: whether the runs vary far more than their samples explain.
        light_tailed: whether many samples carry its variance, if it has any.
        p_too_high: the p-value of the proof that the mean is too high; 1 if there can be none.
        only_bounds: whether the runs give bounds, and no estimate. The error is then half their width.
    """

    failure: Exception | None = None
    runs: int = 0
    miss: float = 0.0
    error: float = math.inf
    scatter: float = 0.0
    uneven: bool = False
    light_tailed: bool = False
    p_too_high: float = 1.0
    tolerance: float = TOLERANCE
    only_bounds: bool = False

    @property
    def misses(self) -> bool:
        return abs(self.miss) > max(self.tolerance, _SUSPICIOUS * self.error) or self.p_too_high < 0.01

    @property
    def size(self) -> float:
        """How far off it is: its mean, or each run if they are uneven."""
        return self.scatter if self.uneven else abs(self.miss)

    @property
    def off(self) -> bool:
        """Whether it looks wrong. That is no verdict: a method that is merely noisy often looks too low."""
        return self.failure is not None or self.misses or self.uneven

    def is_right(self, precision: float) -> bool:
        return not self.off and self.error <= precision


@dataclass
class Step:
    """One case of a family. Its runs are kept, so a search that starts again repeats no work."""

    trial: Trial
    name: str
    point: Point
    seconds: float = 0.0  # of processor time, for preparing and the first run
    _tallies: dict[tuple[int, int, int], Tally | Exception] = field(default_factory=dict)
    _looks: dict[tuple[int, range, int], Look] = field(default_factory=dict)
    _prepared: tuple[int, Prepared] | None = None

    def __post_init__(self) -> None:
        self.case = load(self.name)
        if self.trial.all_terminals and 0 < len(self.case.terminals) < len(self.case.nodes):
            self.case = load(self.name, terminals="all")
        self.eps = self.point.eps or self.trial.idle_eps
        self.n = self.point.n or self.trial.n
        self.weight = self.point.n or min(self.n, DEFAULT_N)  # the samples that a run counts for, against a cap on them

    @cached_property
    def truth(self) -> float:
        return unreliability(self.case, self.eps, workers=1).upper

    def look(self, runs: int) -> Look:
        """Return what the first so many runs show."""
        return self.look_at(0, range(runs), self.n)

    def look_at(self, pilot: int, runs: range, n: int) -> Look:
        """Return what these runs of n samples show, after the pilot of this number."""
        if (key := (pilot, runs, n)) not in self._looks:
            tally = Tally()
            try:
                for index in runs:
                    if isinstance(found := self._tally(pilot, index, n), Exception):
                        return self._looks.setdefault(key, Look(found))
                    tally.add(found)
            except SampleError as error:
                return self._looks.setdefault(key, Look(error))
            self._looks[key] = self._judged(tally)
        return self._looks[key]

    def release(self) -> None:
        """Let go of the prepared method, whose tables may be large."""
        self._prepared = None

    def _tally(self, pilot: int, index: int, n: int) -> Tally | Exception:
        if (key := (pilot, index, n)) not in self._tallies:
            trial, reference = self.trial, self._reference
            trial.before_run()
            try:
                prepared = self._prepare(pilot)
                batches = self._checked(prepared.batches(index, n, trial.stopping))
                self._tallies[key] = tally = tally_of_run(batches, reference, Traits.of(trial.method), binned=False)
                self.seconds = self.seconds or prepared.prepare_seconds + tally.seconds
            except (SampleError, InputError, ArithmeticError, MemoryError) as error:
                self._tallies[key], self._prepared = error.with_traceback(None), None
        return self._tallies[key]

    def _prepare(self, pilot: int) -> Prepared:
        if self._prepared is None or self._prepared[0] != pilot:
            method, network = self.trial.method, self.case.at(self.eps)
            if reason := method.unsupported(network):
                raise InputError(reason)
            self._prepared = pilot, Prepared(method.changed(signed=True), network, self.trial.seed + pilot * 2**32)
        return self._prepared[1]

    def _checked(self, batches: Batches) -> Batches:
        end = clock() + self.trial.call_seconds
        for place, (found, seconds) in enumerate(batches):
            if place and clock() > end:  # a built-in method has no process to end, but it works in short batches
                raise TimedOutError(f"one run took over {self.trial.call_seconds:.2g} s (--max-seconds)")
            least = found.estimate if isinstance(found, Reported) else float(found.min())
            if least < -_NEGLIGIBLE * self.truth and not self.trial.method.signed:
                raise NegativeSampleError(f"it returned the negative sample {least:.3g}, and is not declared signed")
            yield found, seconds

    @cached_property
    def _reference(self) -> Reference:
        return Reference(self.truth * (1 - TOLERANCE), self.truth * (1 + TOLERANCE), 0.0)

    def _judged(self, tally: Tally) -> Look:
        method, u = self.trial.method, self.truth
        if tally.runs[0].bounds:
            if (bounds := Bounds(tally, self._reference)).excluding:
                lower, upper = map(number, bounds.weakest)
                return Look(WrongBoundsError(f"its bounds [{lower}, {upper}] exclude a u of {number(u)}"))
            if tally.only_bounds:
                return Look(runs=len(bounds), error=bounds.width / 2, only_bounds=True)
        runs = Runs(tally, self._reference, Traits.of(method))
        with np.errstate(all="ignore"):  # a wrong estimate may be past the range of doubles, in units of u
            misses = np.clip(runs.values / u - 1, -1e100, 1e100)
            p_values = p_values_of(runs) if len(runs) > 1 else {}
        if runs.by_samples:
            error = tally.pooled.std_error
            dependent = p_values.get(Check.INDEPENDENCE, 1.0) < _UNEVEN_P
            uneven = dependent and spread_ratio(tally.pooled, runs.estimates) > _UNEVEN
        else:
            error, uneven = max(runs.claimed_error or 0.0, runs.estimates.std_error), False
        scatter = math.hypot(float(misses.mean()), float(misses.std()))
        return Look(
            runs=len(runs),
            miss=float(misses.mean()),
            error=min(error / u, 1e100),
            scatter=scatter,
            uneven=uneven and scatter > TOLERANCE,
            light_tailed=runs.by_samples and (tally.pooled.kurtosis_over_n < 1 / _MANY or error < ROUNDING * u),
            p_too_high=1.0 if method.signed else p_values.get(Check.BIAS, 1.0),
            tolerance=TOLERANCE if method.unbiased else _CONSISTENT_TOLERANCE,
        )
