"""The stock per recruit at the equilibrium from which Stock Synthesis took its MSY.

The report keeps the means over the benchmark years under the third year before its first. It does
not state F at MSY by fleet, so the fleets have their relative F, and its level is the one that
gives the report's SPR at MSY. The yield and unfished SSB that follow are then checks.
"""

import re
from functools import cached_property

import numpy as np

from hcrpipe.core.arrays import Array, ratio
from hcrpipe.equations.baranov import mean_numbers
from hcrpipe.equations.roots import falling_root
from hcrpipe.equations.survival import numbers_alive
from hcrpipe.stocks.readers.stock_synthesis.catch import Catch, latest
from hcrpipe.stocks.readers.stock_synthesis.equilibrium import Cohort
from hcrpipe.stocks.readers.stock_synthesis.population import Part
from hcrpipe.stocks.readers.stock_synthesis.report import Wanted
from hcrpipe.stocks.readers.stock_synthesis.spawning import FEMALE, Spawning
from hcrpipe.stocks.readers.stock_synthesis.yearly import Steps

_PRODUCTS = ("sel_nums", "dead_nums", "sel*ret_nums", "sel*wt", "dead*wt", "sel*ret*wt")
_HIGHEST_F = 20.0


class Benchmark:
    """Arrays are [part, season, age], and an effort is a fleet's F by [fleet, season]."""

    def __init__(self, past: Steps, cohort: Cohort) -> None:
        self.past, self.population, self.report = past, past.population, past.population.report
        self.year = self.population.years[0] - 3
        parts, seasons = self.population.parts, len(self.population.seasons)
        self.m, self.cohort = self._m(), cohort
        self.weight = np.array(
            [
                self._seasonal("MEAN_BODY_WT(begin)", {"morph": part.morph}, weight[-seasons:])
                for part, weight in zip(parts, past.weight, strict=True)
            ]
        )
        self.spawning = self._spawning()
        fishery = [[self._fishery(x, part) for part in parts] for x in past.catch.fleets]
        self.dead, self.dead_biomass, self.landed, self.landed_biomass, self.usual_weight = (
            np.moveaxis(np.array(fishery), 2, 0)
        )

    def _seasonal(self, name: str, wanted: Wanted, otherwise: Array | None = None) -> Array:
        """The benchmarks' rows of a table, as [season, age]."""
        table, wanted = self.report.table(name), wanted | {"yr": self.year}
        if otherwise is not None and not table.where(wanted):
            return otherwise
        rows = [table.one(wanted | {"seas": season}) for season in self.population.seasons]
        values = np.nan_to_num(table.at_age(rows, self.population.ages))
        return values if otherwise is None or values.any() else otherwise

    def _m(self) -> Array:
        """Version 3.24 reports no M but the last year's."""
        population, rates = self.population, []
        by_morph, by_kind = map(self.report.find, ("Natural_Mortality", "Natural_Mortality_Bmark"))
        for part in population.parts:
            wanted: Wanted = {"era": "BENCH", "area": part.area, "morph": part.morph}
            table = by_morph if by_morph and by_morph.where(wanted) else by_kind
            if table is None:
                return population.stated_m()
            if table is by_kind:
                wanted = {
                    x: population.label(part, x) for x in ("bio_pattern", "sex", "settlement")
                }
            rows = [table.one(wanted | {"seas": season}) for season in population.seasons]
            rates.append(table.at_age(rows, population.ages))
        return np.asarray(np.array(rates) * population.durations[:, None])

    def _spawning(self) -> Spawning:
        """With the last year's maturity, as only its product with fecundity is averaged."""
        past, table = self.past.spawning, self.report.table("AGE_SELEX")
        maturity, weight = past.maturity[:, -1:].copy(), past.weight[:, -1:].copy()
        for index, part in enumerate(self.population.parts):
            rows = table.where({"factor": "Fecund", "yr": self.year, "morph": part.morph})
            output = table.at_age(rows[:1], self.population.ages) * past.counted
            if part.sex == FEMALE and output.any():
                output[:, 0] = 0
                known = np.where(maturity[index] > 0, maturity[index], past.maturity[index].max(0))
                maturity[index] = known * (output > 0)
                weight[index] = np.where(maturity[index] > 0, ratio(output, known), weight[index])
        return past._replace(maturity=maturity, weight=weight)

    def _fishery(self, fleet: str, part: Part) -> list[Array]:
        """Per unit of effort: numbers and weight killed, and landed; and the weight of a fish.

        Retention and the survival of discards are reported only as the forecast has them.
        """
        wanted: Wanted = {"fleet": fleet, "morph": part.morph}
        here = part.area == self.past.catch.fleets[fleet]
        selected = self._seasonal("AGE_SELEX", wanted | {"factor": "Asel2"}) * here
        weight = self._seasonal("AGE_SELEX", wanted | {"factor": "bodywt"})
        met, dead, kept, met_kg, dead_kg, kept_kg = (
            latest(self.population, name, wanted) for name in _PRODUCTS
        )
        return [
            selected * ratio(dead, met, 1.0),
            selected * weight * ratio(dead_kg, met_kg, 1.0),
            selected * ratio(kept, met, 1.0),
            selected * weight * ratio(kept_kg, met_kg, 1.0),
            weight,
        ]

    def _rates(self, effort: Array) -> tuple[Array, Array, Array]:
        """The numbers, F, and the fish that are exposed to the effort."""
        rate = _over_fleets(effort, self.dead)
        f = -np.log1p(-rate.clip(0, 1 - 1e-9)) if self.population.pope else rate
        z = self.m + f
        numbers = self.cohort.numbers(z)
        share = np.exp(-self.m / 2) if self.population.pope else mean_numbers(1.0, z)
        return numbers, f, numbers * share

    def at(self, effort: Array) -> Steps:
        """A year at equilibrium, per recruit of the source."""
        numbers, f, exposed = self._rates(effort)
        amounts = self.dead, self.dead_biomass, self.landed, self.landed_biomass
        dead, biomass, landed, kept = (exposed * _over_fleets(effort, x) for x in amounts)
        usual, fleets = self.usual_weight.mean(axis=0), self.past.catch.fleets
        catch = Catch(dead, biomass, np.minimum(landed, dead), kept, usual, fleets)
        return Steps(self.population, numbers, self.m, f, self.weight, catch, self.spawning)

    def ssb(self, effort: Array) -> float:
        """Per recruit of the source."""
        (numbers, f, _), spawning = self._rates(effort), self.spawning
        season = self.population.spawning_season - 1
        alive = numbers_alive(numbers, self.m + f, spawning.timing)[:, season]
        return float((alive * (spawning.maturity * spawning.weight)[:, 0]).sum())

    @cached_property
    def unfished_ssb(self) -> float:
        """Per recruit of the source."""
        return self.ssb(np.zeros((len(self.dead), len(self.population.seasons))))

    def effort(self, spr: float) -> tuple[Array, bool]:
        """That which gives this SPR, and whether the report tells how the fleets share it."""
        if (stated := self._stated_effort()).any():
            return self._scaled(stated, spr), True
        population, fleets = self.population, self.past.catch.fleets
        recent = np.array(
            [[population.total(f"dead(b):_{x}", s)[-1] for s in population.seasons] for x in fleets]
        )
        by_fleet = self._catch_at_msy()
        wanted = recent
        if by_fleet is not None:
            even = 1 / len(population.seasons)
            wanted = by_fleet[:, None] * ratio(recent, recent.sum(axis=1, keepdims=True), even)
        effort = self._scaled(wanted, spr)
        for _ in range(8 if wanted.size > 1 else 0):
            taken = np.einsum("fpsa,psa->fs", self.dead_biomass, self._rates(effort)[2])
            effort = self._scaled(ratio(wanted, taken), spr)
        return effort, by_fleet is not None or wanted.size == 1

    def _scaled(self, effort: Array, spr: float) -> Array:
        unit = ratio(effort, np.array(_over_fleets(effort, self.dead).sum(axis=1).max()))

        def excess(level: Array) -> Array:
            return np.array([self.ssb(unit * level[0]) - spr * self.unfished_ssb])

        return unit * float(falling_root(excess, np.array([_HIGHEST_F]), 16)[0])

    def _stated_effort(self) -> Array:
        """From the rows of F that later versions have, at whatever level was tried last."""
        population, table = self.population, self.report.table("AGE_SELEX")
        effort = np.zeros((len(self.dead), len(population.seasons)))
        for index, fleet in enumerate(self.past.catch.fleets):
            wanted: Wanted = {"fleet": fleet, "morph": population.parts[0].morph}
            if table.where(wanted | {"factor": "F", "yr": self.year}):
                f, selected = (
                    sum(
                        self._seasonal("AGE_SELEX", wanted | {"factor": x, "morph": part.morph})
                        for part in population.parts
                    )
                    for x in ("F", "Asel2")
                )
                effort[index] = ratio(np.sum(f, axis=1), np.sum(selected, axis=1))
        return effort if population.pope else effort * population.durations

    def _catch_at_msy(self) -> Array | None:
        """By fleet, from the row of the yield curve whose SSB is nearest to that at MSY."""
        table, ssb = self.report.find("SPR/YPR_Profile"), self.report.quantity("SSB_MSY")
        if table is None or ssb is None:
            return None
        rows = [row for row in table.rows if len(row.cells) >= len(table.columns)]
        names = [
            next((x for x in table.columns if re.fullmatch(rf"catch:_{n}|.*\({n}\)dead", x)), "")
            for n in map(re.escape, self.past.catch.fleets)
        ]
        if not rows or not all(names):
            return None
        row = rows[int(np.nan_to_num(abs(table.column(rows, "ssb") - ssb), nan=np.inf).argmin())]
        return np.array([table.number(row, name) for name in names])


def _over_fleets(effort: Array, per_effort: Array) -> Array:
    return np.asarray(np.einsum("fs,fpsa->psa", effort, per_effort))
