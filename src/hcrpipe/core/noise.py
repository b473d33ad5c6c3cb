"""Common random numbers: one stream per seed, process and replicate, drawn by year.

Replicates are dealt in fixed groups, each with a generator of its own, and a group is always
drawn whole. A replicate's numbers therefore do not depend on which others are simulated, on
the rule, on the scenario or on the length of the run.
"""

import hashlib
from collections.abc import Callable, Iterator

import numpy as np

from hcrpipe.core.arrays import Array, Indices

_GROUP = 64
_SLAB = 32_768  # numbers drawn at a time, which bounds memory for any number of years


class Noise:
    """The random numbers of some replicates. A replicate may be listed more than once."""

    def __init__(self, seed: int, replicates: Indices) -> None:
        self.seed, self.replicates = seed, replicates
        self.columns = len(replicates)
        self._groups, group = np.unique(replicates // _GROUP, return_inverse=True)
        self._picks = group * _GROUP + replicates % _GROUP
        self._in_order = np.array_equal(self._picks, np.arange(self.columns))

    def normal(self, process: str) -> Iterator[Array]:
        """Standard normal numbers: one per column, year after year."""
        return self._by_year(process, np.random.Generator.standard_normal)

    def uniform(self, process: str) -> Iterator[Array]:
        """Numbers from [0, 1): one per column, year after year."""
        return self._by_year(process, np.random.Generator.random)

    def choice(self, process: str, options: int) -> Iterator[Indices]:
        """Equally likely indices below `options`: one per column, year after year."""
        return ((share * options).astype(np.int64) for share in self.uniform(process))

    def autocorrelated(
        self, process: str, autocorrelation: Array, before: Array | None = None
    ) -> Iterator[Array]:
        """An AR(1) series of variance 1: x' = rho x + sqrt(1 - rho^2) z.

        It starts in its stationary distribution, or follows on from `before`.
        """
        draws = self.normal(process)
        if not autocorrelation.any():
            yield from draws
        fresh = np.sqrt(1 - autocorrelation**2)
        value = next(draws) if before is None else autocorrelation * before + fresh * next(draws)
        while True:
            yield value
            value = autocorrelation * value + fresh * next(draws)

    def _by_year(self, process: str, draw: Callable[..., Array]) -> Iterator[Array]:
        name = int.from_bytes(hashlib.sha256(process.encode()).digest()[:8], "little")
        seeds = (np.random.SeedSequence(self.seed, spawn_key=(name, g)) for g in self._groups)
        generators = [np.random.Generator(np.random.SFC64(seed)) for seed in seeds]
        years = max(16, _SLAB // max(self.columns, _GROUP * len(generators)))
        while True:
            slab = np.concatenate([draw(rng, (years, _GROUP)) for rng in generators], axis=1)
            yield from slab[:, : self.columns] if self._in_order else slab.take(self._picks, 1)
