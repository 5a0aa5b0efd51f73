"""Noticing that a user's estimator draws from a generator other than `rng`, whose draws a tape cannot reach.

The host loads this file by its path, so it imports nothing of ours.
"""

import gc
import os
import pickle
import random
from collections.abc import Callable, Collection
from typing import Any

import numpy as np


class GeneratorWatch:
    """Watches the seeds of new generators, and the states of those that exist. A constant seed is harmless."""

    def __init__(self, ignored: Collection[Any], where: Callable[[], str]) -> None:
        """Begin to watch. `where` returns the user's line that is running, as text."""
        self._ignored, self._where = ignored, where
        self._seeds: list[str] = []  # of this call
        self._earlier_seeds: list[str] = []
        self._states: list[tuple[Any, Any]] | None = None
        self._line, self._found, self._watching = "", "", False
        self._old = self._new_generators()
        gc.freeze()  # later searches then leave out all that exists now
        self._hook(random.Random, "seed", 1)
        self._hook(np.random.bit_generator, "_coerce_to_uint32_array", 0)  # every seed of NumPy's passes through it

    def _hook(self, owner: Any, name: str, position: int) -> None:
        """Make a function note its seed, which is the argument at this position."""
        if (function := getattr(owner, name, None)) is None:
            return

        def noting(*arguments: Any, **keywords: Any) -> Any:
            if self._watching:
                seed = arguments[position] if len(arguments) > position else keywords.get("a")
                self._seeds.append(repr(os.urandom(8) if seed is None else seed))
                self._line = self._line or self._where()
            return function(*arguments, **keywords)

        setattr(owner, name, noting)

    def _new_generators(self) -> list[Any]:
        kinds = np.random.BitGenerator, random.Random
        found = [thing for thing in gc.get_objects() if issubclass(type(thing), kinds)]
        return [thing for thing in found if not isinstance(thing, random.SystemRandom) and thing not in self._ignored]

    def start(self) -> None:
        self._seeds, self._earlier_seeds, self._states = [], [], None
        self._line, self._found, self._watching = "", "", True

    def start_on_states(self) -> None:
        """Watch only the generators that exist now, and no seeds."""
        self._found = ""
        self._note_states()

    def _note_states(self) -> None:
        self._states = [(generator, _state(generator)) for generator in self._old + self._new_generators()]

    def end_call(self) -> None:
        """Note the end of one call of the estimator. What the first does once, such as an import, does not count."""
        if self._states is None:
            self._note_states()
        elif self._seeds:
            if self._earlier_seeds and self._seeds != self._earlier_seeds:
                self._found = f"it seeds a generator of its own{self._line}"
            self._earlier_seeds = self._seeds
        self._seeds, self._line = [], self._line if self._earlier_seeds else ""

    def finish(self) -> str:
        """Return, as a clause, how the calls since `start` drew from another generator; "" if they did not."""
        self._watching = False
        if not self._found and any(_state(generator) != state for generator, state in self._states or ()):
            return "it draws from a generator other than rng"
        return self._found


def _state(generator: Any) -> Any:
    if isinstance(generator, random.Random):
        return generator.getstate()
    return pickle.dumps(generator.state)
