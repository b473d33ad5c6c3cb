"""A stock's biology from year to year."""

import itertools
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from hcrpipe.core.arrays import Array, Indices
from hcrpipe.core.noise import Noise
from hcrpipe.models.age.biology import AT_AGE, Biology, groups_of

LANDINGS_RATIO = "landings_weight_over_catch_weight"
"""It goes with the landed fraction, as what is discarded decides how heavy the rest are."""
OF_THE_FISHERY = ("selectivity", "landed_fraction", LANDINGS_RATIO)


class YearlyBiology:
    """The same biology every year."""

    def __init__(self, typical: Biology, noise: Noise) -> None:
        self.typical, self.noise = typical, noise
        """What equilibria are worked out from."""

    def by_year(self) -> Iterator[Biology]:
        """Each year's biology, as the kernels want it."""
        return itertools.repeat(self.wide)

    def places(self, years: range) -> tuple[int, ...]:
        """Which of its own years stand for these, where its means are given by year."""
        return ()

    def over(self, years: range) -> "YearlyBiology":
        """One whose typical biology is the mean that is expected in these years."""
        return self

    @cached_property
    def wide(self) -> Biology:
        """The typical biology, as the kernels want it."""
        return self.typical.widened(self.noise.columns)


class ResampledBiology(YearlyBiology):
    """Each year takes the biology of one past year and, apart from that, the fishery of another."""

    def __init__(
        self,
        typical: Biology,
        noise: Noise,
        past: Mapping[str, Array],
        picks: Indices | None,
        landings_ratio: Array | None = None,
    ) -> None:
        """`past` holds [row, draw, year] for whatever varies, and `picks` each column's draw.

        With a typical `landings_ratio`, each year's landings weights follow its catch weights.
        """
        super().__init__(typical, noise)
        self._landings_ratio = landings_ratio
        self._past = {name: table.reshape(len(table), -1) for name, table in past.items()}
        self._years = {name: table.shape[2] for name, table in past.items()}
        self._firsts = {
            name: picks * table.shape[2]
            for name, table in past.items()
            if picks is not None and table.shape[1] > 1
        }

    def by_year(self) -> Iterator[Biology]:
        """Each year's biology, as the kernels want it."""
        values, alike = vars(self.wide) | self._past, self.wide.alike
        if alike is None:
            alike = groups_of(values["natural_mortality"], values["selectivity"])
        shape = len(self.wide.weight), self.noise.columns
        steady: dict[str, Any] = {
            name: np.broadcast_to(getattr(self.wide, name), shape).copy() for name in AT_AGE
        } | {"alike": alike, "shares": self.wide.shares}
        past = self._shared_past()
        same_landings_weight = not self._past.keys() & {"catch_weight", LANDINGS_RATIO}
        draws = self.noise.uniform("biology_year"), self.noise.uniform("selectivity_year")
        for shares in zip(*draws, strict=True):
            drawn = {}
            for name, table in self._past.items():
                year = (shares[name in OF_THE_FISHERY] * self._years[name]).astype(np.int64)
                drawn[name] = table.take(
                    year + self._firsts[name] if name in self._firsts else year, 1
                )
            if self._landings_ratio is not None and not same_landings_weight:
                caught = drawn.get("catch_weight", steady["catch_weight"])
                drawn["landings_weight"] = caught * drawn.pop(LANDINGS_RATIO, self._landings_ratio)
            biology = Biology(**steady | drawn)
            if past:  # what follows from a past year's values is worked out once
                year = (shares[0] * past.spawner_weight.shape[1]).astype(np.int64)
                vars(biology)["spawner_weight"] = past.spawner_weight.take(year, 1)
                if past.lands_all and not self._past.keys() & {"landed_fraction", LANDINGS_RATIO}:
                    vars(biology)["lands_all"] = True
            yield biology

    def _shared_past(self) -> Biology | None:
        """With a column for each past year, if every replicate draws from the same ones."""
        names = [name for name in self._past if name not in OF_THE_FISHERY]
        counts = {x for name in names for x in (self._years[name], self._past[name].shape[1])}
        if len(counts) != 1 or self.wide.weight.shape[1] > 1:
            return None
        tables: dict[str, Any] = {name: self._past[name] for name in names}
        if self._landings_ratio is not None and "catch_weight" in tables:
            tables["landings_weight"] = tables["catch_weight"] * self._landings_ratio
        return replace(self.wide, **tables).widened(*counts)
