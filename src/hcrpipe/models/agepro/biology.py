"""AGEPRO's biology: each value at age has its own lognormal error."""

import itertools
from collections.abc import Iterator, Mapping
from functools import cached_property

import numpy as np

from hcrpipe.core.arrays import Array, Indices, total
from hcrpipe.core.noise import Noise
from hcrpipe.models.age.biology import Biology
from hcrpipe.models.age.yearly import YearlyBiology
from hcrpipe.stocks.readers.agepro import AgeproCase
from hcrpipe.stocks.readers.agepro.at_age import Uncertain


class Values:
    """What the file gives by year is drawn anew each year, and the rest once per replicate.

    All are by section, as [row, column]. The file's last year holds for any years after it.
    """

    def __init__(self, case: AgeproCase, noise: Noise) -> None:
        self._case, self._noise = case, noise
        self._used = {name: x for name, x in case.at_age.items() if name != "MEAN_WEIGHT"}
        self._sources = {x.section: x for x in self._used.values()}
        varies = any(x.draws is not None or x.cv.any() for x in self._used.values())
        self._is_drawn = noise.draws("biology") if varies else not noise.central

    def means(self, year: int) -> dict[str, Array]:
        """Those of a year, counted from 0."""
        return {k: x.mean[min(year, len(x.mean) - 1)][:, None] for k, x in self._used.items()}

    def mean_over(self, years: range) -> dict[str, Array]:
        """Over some years. The first stands for any before it."""
        each = [self.means(max(year, 0)) for year in years]
        return {k: total(np.array([x[k] for x in each])) / len(each) for k in self._used}

    def by_year(self) -> Iterator[dict[str, Array]]:
        """Each year's draws: the same object again, if nothing is given by year."""
        if all(len(x.mean) == 1 for x in self._sources.values()):
            return itertools.repeat({k: self._kept[x.section] for k, x in self._used.items()})
        years = zip(*map(self.of, self._sources.values()), strict=True)
        drawn = (dict(zip(self._sources, year, strict=True)) for year in years)
        return ({name: year[x.section] for name, x in self._used.items()} for year in drawn)

    def of(self, quantity: Uncertain) -> Iterator[Array]:
        """Each year's draws of one."""
        draws = self._draws(quantity, self._noise.normal(quantity.section))
        if len(quantity.mean) > 1:
            return draws
        kept = self._kept.get(quantity.section)
        return itertools.repeat(next(draws) if kept is None else kept)

    @cached_property
    def _kept(self) -> dict[str, Array]:
        normals = self._noise.normal("biology")
        once = (x for x in self._sources.values() if len(x.mean) == 1)
        return {x.section: next(self._draws(x, normals)) for x in once}

    def _draws(self, quantity: Uncertain, normals: Iterator[Array]) -> Iterator[Array]:
        noise, years = self._noise, len(quantity.mean)
        sd = np.sqrt(np.log1p(quantity.cv**2))[:, None]
        for year in itertools.chain(range(years), itertools.repeat(years - 1)):
            row = quantity.mean[year]
            z = np.array(list(itertools.islice(normals, len(row))))  # used or not, to keep in step
            if quantity.draws is not None and self._is_drawn:
                yield quantity.draws.take(self._realizations() * years + year, 1, mode="wrap")
            elif not (self._is_drawn and sd.any()):
                yield np.repeat(row[:, None], noise.columns, axis=1)
            else:
                yield _truncated(row[:, None], sd, quantity.top, z)

    def _realizations(self) -> Indices:
        """Each replicate's place in AGEPRO's order, which ends one bootstrap before the next."""
        runs, bootstraps = self._case.simulations, self._case.bootstraps.shape[1]
        run, bootstrap = np.divmod(self._noise.replicates, bootstraps)
        places: Indices = (run // runs * bootstraps + bootstrap) * runs + run % runs
        return places


class UncertainBiology(YearlyBiology):
    """Equilibria use the means of the file's last year. Its fishery is the first fleet's."""

    def __init__(self, case: AgeproCase, noise: Noise) -> None:
        self._case, self.values = case, Values(case, noise)
        super().__init__(_biology(case, self.values.means(len(case.years)), -1), noise)

    def places(self, years: range) -> tuple[int, ...]:
        """The file's first year stands for any before it, and its last for any after."""
        given = (len(x.mean) for x in self._case.at_age.values())
        last = max(len(self._case.before_spawning), *given) - 1
        return tuple(min(max(year, 0), last) for year in years) if last else ()

    def over(self, years: range) -> YearlyBiology:
        """The time of spawning is that of the last of them."""
        timing = min(max(years[-1], 0), len(self._case.before_spawning) - 1)
        return YearlyBiology(_biology(self._case, self.values.mean_over(years), timing), self.noise)

    def by_year(self) -> Iterator[Biology]:
        """Each year's biology, as the kernels want it."""
        last, timings = None, len(self._case.before_spawning)
        for year, values in enumerate(self.values.by_year()):
            if values is not last or year < timings:
                last, biology = values, _biology(self._case, values, min(year, timings - 1))
            yield biology


def _truncated(mean: Array, sd: Array, top: float, z: Array) -> Array:
    """mean exp(sd z - sd^2 / 2), given that it is at most `top`.

    AGEPRO draws again until it is. Here a z that is too high is carried, by its rank among such,
    to the same rank among those that are not: the same distribution from one number per draw.
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        highest = np.where(sd > 0, np.log(top / mean) / sd + sd / 2, np.inf)
    ages, columns = np.divmod(np.flatnonzero(z > highest), z.shape[1])
    if len(ages):
        from scipy.special import ndtr, ndtri  # slow to import

        rank = ndtr(-z[ages, columns]) / ndtr(-highest[:, 0])[ages]
        z[ages, columns] = ndtri(rank * ndtr(highest[:, 0])[ages])
    z *= sd
    np.exp(z, out=z)
    z *= mean * np.exp(-(sd**2) / 2)
    return z


def fishery(values: Mapping[str, Array], fleets: int) -> list[Array]:
    """Selectivity, catch weight, landings weight and landed fraction, as [fleet, age, column].

    As in AGEPRO, a fleet's selectivity is scaled to a top of 1 after it is drawn.
    """
    m = values["NATMORT"]
    own = {name: x.reshape(-1, *m.shape)[:fleets] for name, x in values.items()}
    caught = landed = own["CATCH_WEIGHT"]
    kept, selectivity = np.ones_like(m), own["FISHERY"] / own["FISHERY"].max(axis=1, keepdims=True)
    if "DISCARD" in own:
        kept = 1 - own["DISCARD"]
        caught = kept * landed + own["DISCARD"] * own["DISC_WEIGHT"]
    parts = selectivity, caught, landed, kept
    return [x if x.shape == selectivity.shape else x + np.zeros_like(selectivity) for x in parts]


def _biology(case: AgeproCase, values: Mapping[str, Array], timing: int) -> Biology:
    m, maturity, before_spawning = (
        values["NATMORT"],
        values["MATURITY"],
        case.before_spawning[timing],
    )
    selectivity, caught, landed, kept = (x[0] for x in fishery(values, 1))
    return Biology(
        natural_mortality=m,
        maturity=maturity if case.ages[0] else maturity * np.sign(case.ages)[:, None],
        weight=values["STOCK_WEIGHT"],
        spawning_weight=values["SSB_WEIGHT"],
        catch_weight=caught,
        landings_weight=landed,
        f_before_spawning=np.full((1, 1), before_spawning[0]),
        m_before_spawning=np.full((1, 1), before_spawning[1]),
        selectivity=selectivity,
        landed_fraction=kept,
        alike=np.arange(len(m) + 1),
    )
