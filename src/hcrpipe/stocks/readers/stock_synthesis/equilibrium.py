"""A recruit's life through the parts, seasons and ages of a Stock Synthesis model."""

import numpy as np

from hcrpipe.core.arrays import Array, ratio
from hcrpipe.stocks.readers.stock_synthesis.population import Population
from hcrpipe.stocks.readers.stock_synthesis.spawning import changes_sex

_SHARES = ("frac/sex", "recr_dist_")  # the columns for one sex, or for each


class Cohort:
    """Arrays are [part, season, age], per recruit as the source counts them."""

    def __init__(self, population: Population) -> None:
        self.population = population
        self.settling, self.moves = _settling(population), _moves(population)
        self.mix = None
        if changes_sex(population):
            last = population.numbers[:, -len(population.seasons) :]
            self.mix = ratio(last, last.sum(axis=0), 1 / len(last))

    def numbers(self, z: Array) -> Array:
        """At equilibrium, on each season's first day."""
        (parts, seasons, ages), survival = z.shape, np.exp(-z)
        numbers = np.zeros_like(z)
        alive: Array = np.zeros(parts)
        for age in range(ages):
            if age == ages - 1:
                staying = np.eye(parts)
                for season in range(seasons):
                    staying = self._after(staying * survival[:, season, age], season, age)
                alive = np.asarray(np.linalg.solve(np.eye(parts) - staying.T, alive), float)
            for season in range(seasons):
                numbers[:, season, age] = alive = alive + self.settling[:, season, age]
                alive = self._after(alive * survival[:, season, age], season, age)
        return numbers

    def _after(self, alive: Array, season: int, age: int) -> Array:
        """Where a season's survivors, as [..., part], are on the next one's first day."""
        seasons, ages = self.settling.shape[1:]
        age = min(age + (season == seasons - 1), ages - 1)
        if self.mix is not None:
            mix: Array = self.mix[:, (season + 1) % seasons, age]
            return np.asarray(mix * alive.sum(axis=-1, keepdims=True))
        moved = alive.copy()
        for source, destination, share in self.moves[season]:
            moved[..., source] -= alive[..., source] * share[age]
            moved[..., destination] += alive[..., source] * share[age]
        return moved


def _settling(population: Population) -> Array:
    """The virgin stock's recruits, shared among areas and times as the benchmarks have it.

    Those that settle within a season are counted back to its first day, so they may exceed 1.
    """
    report, first = population.report, population.years[0]
    virgin = population.numbers_in(range(first - 2, first - 1))
    in_time, settling = virgin.transpose(0, 2, 1).reshape(len(virgin), -1), np.zeros_like(virgin)
    morphs = np.array([part.morph for part in population.parts])
    for index, morph in enumerate(morphs):
        age, season = divmod(int(in_time[morphs == morph].any(axis=0).argmax()), virgin.shape[1])
        settling[index, season, age] = virgin[index, season, age]
    if table := report.find("RECRUITMENT_DIST_Bmark"):
        columns = "area", "bio_pattern", "settlement"
        kinds = [tuple(population.label(part, x) for x in columns) for part in population.parts]
        shared = np.zeros_like(settling)
        for row in table.rows:
            kind = tuple(table.cell(row, x) for x in ("area", "g_pattern", "settle_timing#"))
            given = [x for x in table.columns if x.startswith(_SHARES)]
            share = sum(table.number(row, x) for x in given if table.cell(row, x) != "NA")
            these = np.array([x == kind for x in kinds])
            shared[these] += share * ratio(settling[these], settling[these].sum())
        if shared.any():
            settling = shared * settling.sum() / shared.sum()
    return settling / (report.quantity("Recr_Virgin") or float(settling.sum()) or 1)


def _moves(population: Population) -> list[list[tuple[int, int, Array]]]:
    """By season: from which part to which, and the share at age. They are the last year's."""
    moves: list[list[tuple[int, int, Array]]] = [[] for _ in population.seasons]
    table = population.report.find("MOVEMENT")
    if table is None or len(population.areas) == 1:
        return moves
    for source, part in enumerate(population.parts):
        pattern = population.label(part, "bio_pattern")
        for row in table.where({"gp": pattern, "source_area": part.area}):
            there, season = (
                part._replace(area=table.whole(row, "dest_area")),
                table.whole(row, "seas"),
            )
            if there != part and there in population.parts and season in population.seasons:
                share = table.at_age([row], population.ages)[0]
                moves[season - 1].append((source, population.parts.index(there), share))
    return moves
