"""AGEPRO's biology: each value at age has its own lognormal error."""

import itertools
from collections.abc import Iterator, Mapping
from functools import cached_property

import numpy as np

from hcrpipe.core.arrays import Array
from hcrpipe.core.noise import Noise
from hcrpipe.models.age.biology import Biology
from hcrpipe.models.age.yearly import YearlyBiology
from hcrpipe.stocks.readers.agepro import AgeproCase, Uncertain


class UncertainBiology(YearlyBiology):
    """What the file gives by year is drawn anew each year, and the rest once per replicate.

    Equilibria use the means of the file's last year, which also hold for any years after it.
    """

    def __init__(self, case: AgeproCase, noise: Noise) -> None:
        self._case = case
        self._used = {name: x for name, x in case.at_age.items() if name != "MEAN_WEIGHT"}
        self._sources = {x.section: x for x in self._used.values()}.values()
        means = {name: x.mean[-1][:, None] for name, x in self._used.items()}
        super().__init__(_biology(means, case.before_spawning[-1]), noise)

    def by_year(self) -> Iterator[Biology]:
        """Each year's biology, as the kernels want it."""
        timing = self._case.before_spawning
        varying = {
            x.section: self._draws(x, self.noise.normal(x.section))
            for x in self._sources
            if len(x.mean) > 1
        }
        for year in itertools.count():
            drawn = self._kept | {section: next(draws) for section, draws in varying.items()}
            values = {name: drawn[x.section] for name, x in self._used.items()}
            biology = _biology(values, timing[min(year, len(timing) - 1)])
            yield biology
            if not varying and year + 1 >= len(timing):
                yield from itertools.repeat(biology)

    @cached_property
    def _kept(self) -> dict[str, Array]:
        normals = self.noise.normal("biology")
        return {x.section: next(self._draws(x, normals)) for x in self._sources if len(x.mean) == 1}

    def _draws(self, quantity: Uncertain, normals: Iterator[Array]) -> Iterator[Array]:
        """Each year's values as [age, column]."""
        sd = np.sqrt(np.log1p(quantity.cv**2))[:, None]
        for row in itertools.chain(quantity.mean, itertools.repeat(quantity.mean[-1])):
            z = np.array(list(itertools.islice(normals, len(row))))  # used or not, to keep in step
            if self.noise.central or not sd.any():
                yield np.repeat(row[:, None], self.noise.columns, axis=1)
            else:
                yield _truncated(row[:, None], sd, quantity.top, z)


def _truncated(mean: Array, sd: Array, top: float, z: Array) -> Array:
    """mean exp(sd z - sd^2 / 2), given that it is at most `top`.

    AGEPRO draws again until it is. Here a z that is too high is carried, by its rank among such,
    to the same rank among those that are not: the same distribution from one number per draw.
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        highest = np.where(sd > 0, np.log(top / mean) / sd + sd / 2, np.inf)
    ages, columns = np.divmod(np.flatnonzero(z > highest), z.shape[1])
    if len(ages):
        from scipy.special import ndtr, ndtri

        rank = ndtr(-z[ages, columns]) / ndtr(-highest[:, 0])[ages]
        z[ages, columns] = ndtri(rank * ndtr(highest[:, 0])[ages])
    z *= sd
    np.exp(z, out=z)
    z *= mean * np.exp(-(sd**2) / 2)
    return z


def _biology(values: Mapping[str, Array], before_spawning: Array) -> Biology:
    """As in AGEPRO, selectivity is scaled to a top of 1 after it is drawn."""
    m, landed, selectivity = values["NATMORT"], values["CATCH_WEIGHT"], values["FISHERY"]
    caught, kept = landed, np.ones_like(m)
    if "DISCARD" in values:
        kept = 1 - values["DISCARD"]
        caught = kept * landed + values["DISCARD"] * values["DISC_WEIGHT"]
    return Biology(
        natural_mortality=m,
        maturity=values["MATURITY"],
        weight=values["STOCK_WEIGHT"],
        spawning_weight=values["SSB_WEIGHT"],
        catch_weight=caught,
        landings_weight=landed,
        f_before_spawning=np.full((1, 1), before_spawning[0]),
        m_before_spawning=np.full((1, 1), before_spawning[1]),
        selectivity=selectivity / selectivity.max(axis=0),
        landed_fraction=kept,
        alike=np.arange(len(m) + 1),
    )
