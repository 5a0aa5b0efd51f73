"""Random streams that depend only on what is computed, never on the worker or the order of work."""

import hashlib
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cases.network import Network


@dataclass(frozen=True)
class Streams:
    """The streams of one method on one network: one for its pilot, and one for each replication."""

    entropy: int

    @staticmethod
    def keyed(seed: int, method: str, network: Network) -> "Streams":
        """Return the streams for a seed, method and network. A case counts by its numbers, not by its name or path."""
        key = hashlib.sha256(repr((seed, method, network.directed)).encode())
        arrays = (network.links, network.terminals, network.supply, network.demand, network.level_probability)
        of_features = network.suppliers, np.array([network.max_length or 0.0]), network.length, network.loading
        rest = network.level_capacity, network.shock_strike, network.shock_link
        for array in arrays + rest + (of_features if network.features else ()):
            key.update(repr(array.shape).encode() + array.astype(array.dtype.newbyteorder("<")).tobytes())
        return Streams(int.from_bytes(key.digest()))

    def pilot(self) -> np.random.Generator:
        return np.random.Generator(self._bits(0))

    def replication(self, index: int) -> np.random.Generator:
        return np.random.Generator(self._bits(1 + index))

    def rewound(self, rng: np.random.Generator, index: int) -> np.random.Generator:
        """Reset `rng` to draw as `replication(index)` does. Passing a new generator to a kernel is slow."""
        words = np.frombuffer(self._bytes + (1 + index).to_bytes(4, "little"), "<u4")  # as SeedSequence lays them out
        rng.bit_generator.state = np.random.PCG64(np.random.SeedSequence(words)).state
        return rng

    @cached_property
    def _bytes(self) -> bytes:
        return self.entropy.to_bytes(4 * max(-(-self.entropy.bit_length() // 32), 4), "little")

    def _bits(self, index: int) -> np.random.PCG64:
        return np.random.PCG64(np.random.SeedSequence(self.entropy, spawn_key=(index,)))
