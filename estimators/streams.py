"""Random streams that depend on what is being computed, never on who computes it or when."""

import hashlib
from dataclasses import dataclass

import numpy as np

from cases.network import Network


@dataclass(frozen=True)
class Streams:
    """The streams of one method on one network: one for its pilot, and one for each replication."""

    entropy: int

    @staticmethod
    def keyed(seed: int, method: str, network: Network) -> "Streams":
        """The case and ε enter through the network's numbers, so renaming or moving a file changes nothing."""
        key = hashlib.sha256(repr((seed, method, network.directed)).encode())
        arrays = (network.links, network.terminals, network.supply, network.demand, network.level_probability)
        for array in (*arrays, network.level_capacity, network.shock_strike, network.shock_link):
            key.update(repr(array.shape).encode() + array.astype(array.dtype.newbyteorder("<")).tobytes())
        return Streams(int.from_bytes(key.digest()))

    def pilot(self) -> np.random.Generator:
        return self._generator(0)

    def replication(self, index: int) -> np.random.Generator:
        return self._generator(1 + index)

    def _generator(self, index: int) -> np.random.Generator:
        return np.random.Generator(np.random.PCG64(np.random.SeedSequence(self.entropy, spawn_key=(index,))))
