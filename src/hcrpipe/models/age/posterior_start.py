"""The numbers at age of an MCMC's draws, rebuilt from their recruits, M and SSB."""

import math
from functools import cached_property

import numpy as np

from hcrpipe.core.arrays import Array, ratio, total
from hcrpipe.equations.baranov import exploitation_rate
from hcrpipe.equations.survival import numbers_alive, survivors
from hcrpipe.models.age.biology import AT_AGE, Biology
from hcrpipe.models.age.source import Source
from hcrpipe.stocks.merging import caught_share
from hcrpipe.stocks.readers.stock_synthesis.mcmc import Chain

_M, _F = "natural_mortality", "fishing_mortality"
_MOST_EFFORT = 2.0  # times the F that a draw's SSB implies, where its fish can hardly give a catch


class Rebuilt:
    """Each draw's stock in the year after the source's last, as its own history gives it.

    A draw's recruits live through the assessed years at the draw's M. Each year's F takes the
    source's catch with the source's selectivity, and the spawners are then corrected to the
    draw's SSB. The report's own fit goes through the same steps, in column 0, and the draws are
    taken relative to it, so that a draw that equals the fit has exactly the source's numbers.
    """

    def __init__(self, source: Source, chain: Chain) -> None:
        self._source, self._chain, stock = source, chain, source.stock
        sexes = chain.natural_mortality
        by_part = sexes[[0, -1]] if source.separate else (total(sexes) / len(sexes))[None]
        self._m = _with_fit(by_part).repeat(len(stock.ages), axis=0)
        self._fecundity = self._unexplained_fecundity()
        self.m_factor, self.fecundity_factor = self._m[:, 1:], self._fecundity[1:]
        """Over the source's, as [row, draw] and by draw."""
        own = stock.productivity.reference_points.get("recruits_unfished", math.inf)
        share = min(own / chain.fitted_curve.get("unfished_recruits", own), 1.0)
        self.settling = (share if stock.ages[0] and share > 0 else 1.0) ** (self._m[0, 1:] - 1)
        """The survival from age 0 to the first age, over the source's."""
        self.numbers, self.last_f, self.correction = self._through_the_years()
        """As [row, draw]; then by draw. The last is the log of the latest correction of SSB."""

    def recruits_factor(self, year: int) -> Array:
        """Each draw's fish of the first age in this year, over the source's."""
        born = year - self._source.stock.ages[0]
        return np.asarray(
            self._chain.recruits.get(born, self._chain.unfished_recruits) * self.settling
        )

    @cached_property
    def _typical(self) -> dict[str, Array]:
        """The biology that the study gives the years to come, as [row, 1]."""
        return {name: self._source.past[name].mean(axis=1, keepdims=True) for name in AT_AGE}

    def _unexplained_fecundity(self) -> Array:
        """The change in unfished SSB per recruit that M leaves, as from the draw's own growth."""
        source, chain = self._source, self._chain
        values = self._typical | {_M: self._typical[_M] * self._m}
        biology = Biology(**values, alike=None, shares=source.shares)
        alive = biology.numbers_per_recruit(np.zeros(1), source.stock.plus_group)
        ours = total(alive * biology.spawner_weight)
        factor = _with_fit(chain.unfished_ssb / chain.unfished_recruits) * ours[0] / ours
        return np.ones_like(factor) if np.allclose(factor, 1, 0, 1e-3) else np.asarray(factor)

    def _through_the_years(self) -> tuple[Array, Array, Array]:
        stock, ssb = self._source.stock, self._chain.ssb
        ages, values = len(stock.ages), self._values(0)
        sexes = [slice(first, first + ages) for first in range(0, len(self._m), ages)]
        lost = values[_M] * (self._m - 1)
        older = np.concatenate([np.exp(lost[x] - lost[x].cumsum(axis=0)) for x in sexes])
        numbers = values["numbers"] * older * _with_fit(self._chain.unfished_recruits)
        for index, year in enumerate(stock.years):
            values = self._values(index)
            numbers[::ages] = values["numbers"][::ages] * _with_fit(self.recruits_factor(year))
            size = _with_fit(ssb.get(year, self._chain.unfished_ssb))
            numbers, correction = self._at_ssb(numbers, values, size)
            m = values[_M] * self._m
            effort = _effort(numbers, m, values, _MOST_EFFORT * self._fecundity / size)
            numbers = survivors(numbers, m + effort * values[_F], stock.plus_group, len(sexes))
        numbers[::ages] = _with_fit(self.recruits_factor(stock.years.stop))
        start = np.nan_to_num(self._source.first_numbers())[:, None]
        numbers = start * ratio(numbers, numbers[:, :1], 1.0)
        # A source that is cut back knows nothing of the year after.
        if stock.years.stop in ssb and stock.next_numbers is not None:
            values = self._typical | {"numbers": start, _F: np.zeros_like(start)}
            numbers, _ = self._at_ssb(numbers, values, _with_fit(ssb[stock.years.stop]))
        return numbers[:, 1:], effort[1:] * stock.f[-1], correction[1:]

    def _values(self, index: int) -> dict[str, Array]:
        """The source's in one year, as [row, 1]."""
        parts = self._source.parts
        return {
            name: np.concatenate([part.values[name][index] for part in parts])[:, None]
            for name in parts[0].values
        }

    def _at_ssb(self, numbers: Array, values: dict[str, Array], size: Array) -> tuple[Array, Array]:
        """Numbers whose SSB is `size` times the source's, and the log of the change in SSB.

        Each age moves by its share of the highest fecundity, in both sexes, so that young fish
        stay as the draw's recruits and M have them. All spawning ages share what that step leaves.
        """
        fecund = values["maturity"] * values["spawning_weight"]
        own = numbers_alive(fecund, values[_F], values["f_before_spawning"])
        early = values["m_before_spawning"] * values[_M]
        target = total(numbers_alive(values["numbers"] * own, early)) * size
        if not target.all():
            return numbers, np.zeros_like(target)
        weight = numbers_alive(own, early * self._m) * self._fecundity
        sexes = len(self._source.parts)
        share = total(fecund.reshape(sexes, -1, 1))
        share = np.tile(share / share.max(), (sexes, 1))
        ssb = total(spawners := numbers * weight)
        gap = np.log(ratio(target, ssb, 1.0))
        numbers = numbers * np.exp(share * ratio(gap * ssb, total(spawners * share)).clip(-1, 1))
        return numbers * np.where(share > 0, ratio(target, total(numbers * weight), 1.0), 1), gap


def _effort(numbers: Array, m: Array, values: dict[str, Array], most: Array) -> Array:
    """What multiplies the source's F at age, for these numbers to give the source's catch."""
    catch = total(values["numbers"] * caught_share(values) * values["catch_weight"])
    effort, biomass = np.ones(numbers.shape[1]), numbers * values["catch_weight"]
    for _ in range(4 if catch.any() else 0):
        caught = total(biomass * exploitation_rate(effort * values[_F], m))
        effort = np.minimum(effort * ratio(catch, caught, 1.0), most)
    return effort


def _with_fit(factors: Array) -> Array:
    """Factors by draw, after a first column of 1 for the report's own fit."""
    return np.insert(factors, 0, 1.0, axis=-1)
