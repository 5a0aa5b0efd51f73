"""Calling a user's estimator as a function of uniform numbers, wherever its randomness goes.

What is not followed draws from real generators, so a witness is still true of the code. But the search does not
reach those draws, and that it finds nothing then shows nothing.
"""

import math
import os
import random
import sys
import threading
from collections import Counter
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager, suppress
from types import CodeType, FrameType
from typing import Any

import numpy as np
from numpy.random import PCG64, BitGenerator, Generator, SeedSequence

from .generators import SEED_OPTIONS, FollowedGenerator, FollowedRandomState, WatchedBits
from .replacing import generator_replacements, replaced
from .uncompiled import numba_replacements
from .uniforms import Logits, Site, Uniforms, below

_TRIALS, _SEED_TRIALS = 4, 16  # the calls of a check; and those from which it is learnt which seeds vary
_MORE = 16, 2000  # times as many samples, which must take more numbers; the second, if it draws ahead into a buffer
_FOLDER = os.path.dirname(__file__)


class UnfaithfulError(Exception):
    """The estimator would not behave on followed draws as it really does. The message is a clause that says why."""


class FollowedEstimator:
    """An estimator, `mean(n, rng)`, whose calls draw from given uniform numbers while `following` lasts.

    Attributes:
        varying: the sites at which it makes a generator, or seeds one, with a seed that varies. Those are followed.
        unreached: how it was seen to make draws that are not followed, as a clause; or "".
    """

    def __init__(
        self,
        mean: Callable[[int, Any], float],
        is_users: Callable[[str], bool],
        namespace: dict[str, Any] | None = None,
        alive: Callable[[], object] = bool,
    ) -> None:
        """`is_users` tells the user's files from others. `namespace` is the estimator's globals, which may be in no
        module. `alive` is called at each call and each draw."""
        self.varying: Collection[Site] = ()
        self.unreached = ""
        self.old_style: FollowedRandomState | None = None
        self.standard: dict[int, random.Random] = {}
        self.mean, self._is_users, self._namespace, self._alive = mean, is_users, namespace or {}, alive
        self._constants: dict[tuple[Site, int], Any] = {}
        self._edges: dict[Site, Logits] = {}  # of the options that a site's numbers were seen to choose among
        self._users_code: dict[CodeType, bool] = {}
        self._sites: dict[tuple[str, CodeType, int], Site] = {}
        self._begin(1, Uniforms(0))

    def _begin(self, n: int, uniforms: Uniforms) -> None:
        self._n, self._uniforms, self.old_style = n, uniforms, None
        self.standard.clear()
        self._thread = threading.get_ident()
        self._latest: tuple[Site, Logits] | None = None
        self._bits: list[WatchedBits] = []
        self._seeds: list[tuple[Site, Any]] = []
        self._wide = self._unfaithful = ""

    @contextmanager
    def following(self) -> Iterator[None]:
        modules = [vars(module) for module in sys.modules.copy().values() if hasattr(module, "__dict__")]
        users = [names for names in modules if isinstance(file := names.get("__file__"), str) and self._is_users(file)]
        try:
            with replaced(
                [*generator_replacements(self), *numba_replacements(lambda: None)], [*users, self._namespace]
            ):
                yield
        finally:
            self.varying = ()  # a module that was imported meanwhile may have kept a replacement
            self._begin(1, Uniforms(0))

    def __call__(self, n: int, uniforms: Uniforms) -> float:
        """Return the mean of `n` samples that are made from these uniform numbers."""
        self._alive()
        self._begin(n, uniforms)
        value = self.mean(n, FollowedGenerator(self))
        if self._unfaithful:
            raise UnfaithfulError(self._unfaithful)
        self._note_seeds_that_vary()
        if any(bits.used for bits in self._bits):
            self.unreached = self.unreached or "it draws from the bits under rng, as compiled code does"
        return value

    def require_same_uncompiled(self, n: int) -> None:
        """Raise `UnfaithfulError` if Numba functions that draw give other numbers when they are not compiled."""
        ran: list[bool] = []
        for seed in range(_TRIALS):
            try:
                with replaced(numba_replacements(lambda: ran.append(True))):
                    uncompiled = self.mean(n, Generator(PCG64(seed))) if "numba" in sys.modules else math.nan
            except Exception as error:
                raise UnfaithfulError(f"its Numba functions raise {type(error).__name__} when not compiled") from None
            if not ran:
                return
            if not math.isclose(uncompiled, self.mean(n, Generator(PCG64(seed))), rel_tol=1e-9):
                raise UnfaithfulError("its Numba functions give other numbers when they are not compiled")

    def learn_seeds(self, n: int) -> None:
        """Follow the sites whose seeds are large and all different. Few seeds are no source of fresh numbers, and two
        generators with one seed must give the same numbers."""
        seen, trials = list[tuple[Site, Any]](), Counter[Site]()
        for trial in range(_SEED_TRIALS):
            self(n, Uniforms(trial))
            seen += self._seeds
            trials.update({site for site, _ in self._seeds})
        counts = Counter(repr(seed) for _, seed in seen)
        repeating = {site for site, seed in seen if counts[repr(seed)] > 1}
        self.varying = {site for site, seed in seen if trials[site] > 1 and not _is_small(seed)} - repeating
        self.unreached = ""

    def look_for_hidden_generators(self, n: int) -> None:
        """Note if the numbers that it draws may only be seeds, for a generator that nothing can watch."""
        counts = []
        for trial in range(_TRIALS):
            self(n, uniforms := Uniforms(trial))
            counts.append(uniforms.count)
            if not any(site in self.varying for site, _ in self._seeds):
                self.unreached = self.unreached or self._wide
        for factor in _MORE if min(counts) and not self.unreached else ():
            self(factor * n, uniforms := Uniforms(0))
            if uniforms.count > min(counts):
                return
            if factor == _MORE[-1]:
                self.unreached = f"it draws no more from rng for {factor * n:,} samples than for {n}, as for a seed"

    def _note_seeds_that_vary(self) -> None:
        """Note a generator that is not followed, if its seed is not what it was in earlier calls."""
        made = Counter[Site]()
        for site, seed in self._seeds:
            made[site] += 1
            if site not in self.varying and self._constants.setdefault((site, made[site]), seed) != seed:
                why = "with seeds that are few, seldom drawn or used twice"
                self.unreached = self.unreached or f"it seeds a generator of its own at {site.line}, {why}"

    # What the generators call.

    def take(self, call: str, shape: tuple[int, ...], edges: Logits | None = None) -> Any:
        """Return logits of this shape. Those of the first sample come first, so they keep their places at another n."""
        if threading.get_ident() == self._thread:
            self._alive()
        else:
            self._unfaithful = f"it draws in another thread at {self._site(call).line}"
        site = self._site(call)
        logits = self._uniforms.take(site, math.prod(shape), self._edges.get(site) if edges is None else edges)
        self._latest = site, logits
        if not shape:
            return logits[0]
        if shape[0] == self._n or self._n not in shape:
            return logits.reshape(shape)
        axis = shape.index(self._n)
        return np.ascontiguousarray(np.moveaxis(logits.reshape(self._n, *shape[:axis], *shape[axis + 1 :]), 0, axis))

    def note_table(self, table: Any, looked_up: Any) -> None:
        """If the numbers that were just drawn are looked up in cumulative weights, keep the edges of the options."""
        if self._latest is None or self._latest[0] in self._edges:
            return
        (site, logits), self._latest = self._latest, None
        with suppress(TypeError, ValueError, IndexError), np.errstate(all="ignore"):
            ends, values = np.asarray(table, float), np.ravel(np.asarray(looked_up, float))
            for total in (1.0, ends[-1]) if ends.ndim == 1 and len(values) == len(logits) > 0 else ():
                if np.allclose(values, total * below(logits), rtol=1e-9, atol=0):
                    inner = ends[(ends > 0) & (ends < total)]
                    self._edges[site] = np.log(inner) - np.log(total - inner)

    def new_bits(self) -> WatchedBits:
        self._bits.append(bits := WatchedBits([self._uniforms.seed, 1 + len(self._bits)], self))
        return bits

    def follows(self, seed: Any) -> bool:
        self._seeds.append((site := self._site("seed"), _entropy(seed)))
        return site in self.varying

    def note_wide_integer(self, call: str) -> None:
        self._wide = self._wide or f"it draws what may be a seed with {call} at {self._site(call).line}"

    def note_state_read(self) -> None:
        self._unfaithful = f"it copies or resets the state of a generator at {self._site('state').line}"

    def _site(self, call: str) -> Site:
        """Return the site of the user's line that is running."""
        frame: FrameType = sys._getframe(2)
        inner = frame
        while frame.f_back and not self._is_users_code(frame.f_code):
            inner, frame = frame, frame.f_back
        if (site := self._sites.get(key := (call, frame.f_code, frame.f_lasti))) is None:
            if inner.f_code.co_filename == random.__file__:
                call = f"random.{inner.f_code.co_name}"
            line = f"{os.path.basename(frame.f_code.co_filename)}:{frame.f_lineno}"
            site = self._sites[key] = Site(call, line, frame.f_lasti)
        return site

    def _is_users_code(self, code: CodeType) -> bool:
        if (known := self._users_code.get(code)) is None:
            file = code.co_filename
            known = self._users_code[code] = not file.startswith((_FOLDER, "<frozen")) and self._is_users(file)
        return known


def _entropy(seed: Any) -> Any:
    """Return a seed as plain numbers, which are equal for two seeds that give the same stream."""
    if isinstance(seed, BitGenerator):
        return _entropy(seed.seed_seq) if isinstance(seed, WatchedBits) else (_entropy(seed.seed_seq), repr(seed.state))
    if isinstance(seed, SeedSequence):
        return (_entropy(seed.entropy), seed.spawn_key) if seed.spawn_key else _entropy(seed.entropy)
    return os.urandom(16) if seed is None else seed.tolist() if isinstance(seed, np.ndarray | np.generic) else seed


def _is_small(entropy: Any) -> bool:
    if isinstance(entropy, tuple) and entropy:
        return _is_small(entropy[0])
    return isinstance(entropy, int) and abs(entropy) < SEED_OPTIONS
