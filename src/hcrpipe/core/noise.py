"""Common random numbers: one stream per seed, process and replicate, drawn by year.

Replicates are dealt in fixed groups, each with a generator of its own, and a group is always
drawn whole. A replicate's numbers therefore do not depend on which others are simulated, on
the rule, on the scenario or on the length of the run.
"""

import copy
import hashlib
import itertools
from collections.abc import Callable, Collection, Iterable, Iterator

import numpy as np

from hcrpipe.core.arrays import AnyArray, Array, Indices
from hcrpipe.core.uncertainties import UncertaintySource

_GROUP = 64
_SLAB = 8192  # numbers drawn at a time, which bounds memory for any number of years
_MOST_KEPT = 1_000_000


class Noise:
    """The random numbers of some replicates. A replicate may be listed more than once.

    `central` asks a model for its best estimates in place of a replicate's draws.
    `switched_off` are sources of uncertainty that the model is to go without.
    """

    def __init__(
        self,
        seed: int,
        replicates: Indices,
        central: bool = False,
        switched_off: Collection[UncertaintySource] = (),
    ) -> None:
        self._switched_off = switched_off
        self.included: set[UncertaintySource] = set()
        """The sources of uncertainty that the model has asked for, and got."""
        self.seed, self.replicates, self.central = seed, replicates, central
        self.columns = len(replicates)
        self._groups, group = np.unique(replicates // _GROUP, return_inverse=True)
        self._picks = group * _GROUP + replicates % _GROUP
        self._in_order = np.array_equal(self._picks, np.arange(self.columns))
        self._kept: dict[str, Iterator[Array]] | None = None

    def includes(self, source: UncertaintySource) -> bool:
        """Whether to simulate a source of uncertainty. Ask only where the model has it."""
        if source not in self._switched_off:
            self.included.add(source)
        return source not in self._switched_off

    def draws(self, source: UncertaintySource) -> bool:
        """Whether to draw a source of uncertainty. A best estimate draws none."""
        return not self.central and self.includes(source)

    def keep(self, years: int) -> None:
        """Have `replayed` work out each series once, if so many years take little memory."""
        self._kept = {} if years * self.columns <= _MOST_KEPT else None

    def forget(self) -> None:
        """Free what was kept. It refers back to this object, so it would wait for a collection."""
        self._kept = None

    def replayed(self, process: str, slabs: Iterator[Array]) -> Iterator[Array]:
        """The years of `slabs`, or of the same series as it was first asked for here."""
        if self._kept is not None:
            slabs = copy.copy(self._kept.setdefault(process, itertools.tee(slabs, 1)[0]))
        return by_year(slabs)

    def normal(self, process: str) -> Iterator[Array]:
        """Standard normal numbers: one per column, year after year."""
        return by_year(self.slabs(process, np.random.Generator.standard_normal))

    def uniform(self, process: str) -> Iterator[Array]:
        """Numbers from [0, 1): one per column, year after year."""
        return by_year(self.slabs(process, np.random.Generator.random))

    def choice(self, process: str, options: int) -> Iterator[Indices]:
        """Equally likely indices below `options`: one per column, year after year."""
        return ((share * options).astype(np.int64) for share in self.uniform(process))

    def autocorrelated(
        self, process: str, autocorrelation: Array, before: Array | None = None
    ) -> Iterator[Array]:
        """Slabs of an AR(1) series of variance 1: x' = rho x + sqrt(1 - rho^2) z.

        It starts in its stationary distribution, or follows on from `before`.
        """
        fresh = np.sqrt(1 - autocorrelation**2)
        for slab in self.slabs(process, np.random.Generator.standard_normal):
            for row in slab if autocorrelation.any() else ():
                if before is not None:
                    row[:] = autocorrelation * before + fresh * row
                before = row
            yield slab

    def slabs(self, process: str, draw: Callable[..., Array]) -> Iterator[Array]:
        """Many years at a time, as [year, column], which is the cheap way to transform them."""
        name = int.from_bytes(hashlib.sha256(process.encode()).digest()[:8], "little")
        seeds = (np.random.SeedSequence(self.seed, spawn_key=(name, g)) for g in self._groups)
        generators = [np.random.Generator(np.random.SFC64(seed)) for seed in seeds]
        years = max(16, _SLAB // max(self.columns, _GROUP * len(generators)))
        while True:
            slab = np.concatenate([draw(rng, (years, _GROUP)) for rng in generators], axis=1)
            yield slab[:, : self.columns] if self._in_order else slab.take(self._picks, 1)


def symmetric_root(covariance: Array) -> Array:
    """The matrix that turns independent standard normals into errors with this covariance."""
    variances, axes = np.linalg.eigh(covariance)
    # The symmetric root is the same whichever axes a library picks for equal variances.
    root: Array = (axes * np.sqrt(variances.clip(0))) @ axes.T
    root[np.diag(covariance) == 0] = 0
    return root


def by_year(slabs: Iterable[AnyArray]) -> Iterator[AnyArray]:
    """The rows of one slab after another."""
    return itertools.chain.from_iterable(slabs)
