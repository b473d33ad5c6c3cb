"""SAM's equations, written as the rows of `general_equations`."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np

from hcrpipe.core.arrays import AnyArray, Array
from hcrpipe.estimation.state_space import general_equations as t
from hcrpipe.stocks.observed import KINDS_WITH_POWER, Observed

Input: TypeAlias = tuple[str, int, float]
"""A yearly datum: its name, its age or column, and the share of M that comes off it."""
Entry: TypeAlias = tuple[float, int, int, int]
Cell: TypeAlias = tuple[int, list[Entry]]
Pool: TypeAlias = tuple[int, int, list[Cell]]

_CURVES = {1: t.RICKER, 2: t.BEVERTON_HOLT, 61: t.HOCKEY_STICK}
_POWERS = {t.SUM: t.POWER, t.RECIPROCAL: t.RECIPROCAL_POWER}


class Equations:
    """The rows of all years. Years and ages count from zero.

    Data are found by their place in `inputs`, which grows as they are met. So tables are right
    only if it was complete from the start.
    """

    def __init__(
        self,
        observed: Observed,
        places: Mapping[str, slice],
        inputs: Iterable[Input],
        present: AnyArray,
        weights: Array | None = None,
    ) -> None:
        """`present` and the observations' `weights` are [year, column]."""
        self._weights = weights
        self._no_parameter = max(place.stop for place in places.values())
        self._observed, self._c, self._places = observed, observed.configuration, places
        self._inputs = {key: n for n, key in enumerate(inputs)}
        self._keys: list[int] = self._c.f_states.tolist()
        self._ages: int = len(self._keys)
        self._years = len(present)
        self._yearly: int = self._ages + max(self._keys) + 1
        self._rows: list[tuple[Any, ...]] = []
        self._entries: list[Entry] = []
        self._cells: list[tuple[int, ...]] = []
        self._pools: list[tuple[int, ...]] = []
        self._blocks: list[tuple[int, ...]] = []
        self._couplings: list[tuple[int, int, int]] = []
        self._links: list[int] = []
        self._slots, self._f_slot = 1, 0
        self._zero = self._datum(0, "zero")
        for year, seen in enumerate(present.tolist()):
            if year:
                self._recruit(year)
                self._survive(year)
                self._walk(year)
            column = 0
            for fleet, series in enumerate(observed.series):
                self._observe(year, fleet, column, seen[column : column + len(series.ages)])
                column += len(series.ages)

    @property
    def inputs(self) -> list[Input]:
        """The data that each year needs."""
        return list(self._inputs)

    def reach(self) -> int:
        """The Hessian's half-bandwidth."""
        tables = self.tables(0, 0)
        states = tables.entries["state"]
        return int(np.abs(states[tables.pairs["entry"]] - states[tables.pairs["other"]]).max())

    def tables(self, bandwidth: int, parameters: int) -> t.Tables:
        """The rows as arrays."""
        rows, entries = np.array(self._rows, t.ROW), np.array(self._entries, t.ENTRY)
        couplings = np.array(self._couplings, t.COUPLING)
        return t.Tables(
            rows=rows,
            entries=entries,
            curved=np.flatnonzero(entries["kind"] != t.LINEAR),
            cells=np.array(self._cells, t.CELL),
            pools=np.array(self._pools, t.POOL),
            blocks=np.array(self._blocks, t.BLOCK),
            links=np.array(self._links, np.int64),
            couplings=couplings,
            pairs=t.paired(rows, entries, couplings, bandwidth),
            years=self._years,
            ages=self._ages,
            states=self._years * self._yearly,
            bandwidth=bandwidth,
            parameters=parameters,
            slots=self._slots,
            cornered=_CURVES.get(self._c.recruitment) == t.HOCKEY_STICK,
        )

    def _recruit(self, year: int) -> None:
        code, recruits = self._c.recruitment, [self._n(year, 0, -1.0)]
        sd = self._parameter("logSdLogN", self._c.n_sd[0])
        if code == 0:
            self._row(self._zero, sd, [*recruits, self._n(year - 1, 0)])
        elif code == 3:
            period = sum(b < self._observed.years[0] + year for b in self._c.recruitment_breaks)
            self._row(self._zero, sd, recruits, added=self._parameter("rec_pars", period))
        else:
            spawners = self._spawners(max(0, year - self._observed.ages[0]))
            curve = _CURVES[code], self._parameter("rec_pars", 1), spawners
            self._row(self._zero, sd, recruits, [curve], self._parameter("rec_pars", 0))

    def _survive(self, year: int) -> None:
        for age in range(1, self._ages):
            sd, own = self._parameter("logSdLogN", self._c.n_sd[age]), self._n(year, age, -1.0)
            datum, entries = self._alive(year - 1, age - 1, 1.0)
            if age == self._ages - 1 and self._c.plus_groups[0]:
                cells = [(datum, entries), self._alive(year - 1, age, 1.0)]
                self._row(self._zero, sd, [own], [(t.SUM, 0, cells)])
            else:
                self._row(datum, sd, [own, *entries])

    def _walk(self, year: int) -> None:
        count, flag = self._yearly - self._ages, self._c.f_correlation
        if flag and year == 1:
            links = [self._parameter("itrans_rho", 0)] * (count - 1)
            kind = t.COMPOUND if flag == 1 else t.AUTOREGRESSIVE
            self._f_slot = self._block(kind, links, self._years - 1)
        for k in range(count):
            age = self._keys.index(k)
            sd = self._parameter("logSdLogFsta", self._c.f_sd[age])
            # The inverse of an AR(1) correlation couples only neighbours.
            back = (0, k, min(k, 1))[flag]
            self._couple(self._f_slot, count, k, back)
            steps = [self._log_f(year, age), self._log_f(year - 1, age, -1.0)]
            self._row(self._zero, sd, steps, coupled=True)

    def _observe(self, year: int, fleet: int, column: int, seen: Sequence[bool]) -> None:
        c, series = self._c, self._observed.series[fleet]
        first, count, slot = self._observed.ages.index(series.ages[0]), len(seen), 0
        if c.correlated[fleet] and count > 1 and any(seen):
            gaps = c.gaps[fleet, first : first + count - 1]
            slot = self._block(t.GAPS, [self._parameter("transfIRARdist", k) for k in gaps], 1)
        for n in range(count):
            if not (slot or seen[n]):
                continue
            age = first + n
            self._couple(slot, count, n, n if slot else 0)
            if series.kind == "catch" and self._keys[age] < 0:
                self._row(self._datum(year, "missing"), 0, [], coupled=True)
                continue
            weight = math.nan if self._weights is None else self._weights[year, column + n]
            sd, root_weight = self._observation_sd(fleet, age, weight)
            key, name, sign = c.catchability[fleet, age], "logFpar", 1.0
            entries: list[Entry] = []
            pools: list[Pool] = []
            timing = 0.0
            if series.kind == "catch":
                scaled = c.scaled_years.get(self._observed.years[0] + year)
                key, name, sign = -1 if scaled is None else scaled[age], "logScale", -1.0
                entries = self._caught(year, age)
            elif series.kind == "biomass":
                pools = self._biomass(year, c.biomass_kinds[fleet], series.timing)
                if c.power[fleet, age] >= 0 and c.biomass_kinds[fleet] in KINDS_WITH_POWER:
                    exponent = self._parameter("logQpow", c.power[fleet, age])
                    pools = [(_POWERS[curve], exponent, cells) for curve, _, cells in pools]
            else:
                last = self._ages if c.plus_groups[fleet] and n == count - 1 else age + 1
                power = c.power[fleet, age]
                if power < 0 and last == age + 1:
                    entries, timing = self._numbers(year, age, series.timing), series.timing
                else:
                    cells = [self._alive(year, a, series.timing) for a in range(age, last)]
                    pools = [(t.SUM, 0, cells)]
                    if power >= 0:
                        pools = [(t.POWER, self._parameter("logQpow", power), cells)]
            added = self._parameter(name, key) if key >= 0 else None
            datum = self._datum(year, "observed", column + n, timing)
            self._row(
                datum, sd, entries, pools, added, sign=sign, coupled=True, root_weight=root_weight
            )

    def _observation_sd(self, fleet: int, age: int, weight: float) -> tuple[int, float]:
        """The place of the parameter that is its log, and what the SD is divided by."""
        key, has_weight = self._c.observation_sd[fleet, age], not math.isnan(weight)
        if self._observed.series[fleet].weights_are_variances and (has_weight or key < 0):
            # An age with no key lacks a weight only where it lacks the observation too.
            return self._no_parameter, 1 / math.sqrt(weight) if has_weight else 1.0
        return self._parameter("logSdLogObs", key), math.sqrt(weight) if has_weight else 1.0

    def _biomass(self, year: int, kind: int, timing: float) -> list[Pool]:
        ages = range(self._ages)
        fished = [age for age in ages if self._keys[age] >= 0]
        if kind == 0:
            cells = self._spawners(year)
        elif kind == 1:
            cells = [(self._datum(year, "catch_weight", a), self._caught(year, a)) for a in fished]
        elif kind == 2:
            cells = [
                (
                    self._datum(year, "catch_weight", a, 0.5),
                    [*self._numbers(year, a, 0.5), self._log_f(year, a)],
                )
                for a in fished
            ]
            all_f = [(self._zero, [self._log_f(year, a)]) for a in fished]
            return [(t.SUM, 0, cells), (t.RECIPROCAL, 0, all_f)]
        elif kind == 5:
            cells = [
                (self._datum(year, "weight", a, timing), self._numbers(year, a, timing))
                for a in ages
            ]
        elif kind == 6:
            cells = [self._alive(year, a, timing) for a in ages]
        else:
            raise ValueError(f"keyBiomassTreat {kind} is not one of 0, 1, 2, 5 and 6")
        return [(t.SUM, 0, cells)]

    def _spawners(self, year: int) -> list[Cell]:
        cells = []
        for age, key in enumerate(self._keys):
            entries = [self._n(year, age)]
            if key >= 0:
                share = self._datum(year, "f_before_spawning", age)
                entries.append((1.0, self._f(year, age), t.BEFORE_SPAWNING, share))
            cells.append((self._datum(year, "spawning", age), entries))
        return cells

    def _alive(self, year: int, age: int, timing: float) -> Cell:
        return self._datum(year, "alive", age, timing), self._numbers(year, age, timing)

    def _numbers(self, year: int, age: int, timing: float) -> list[Entry]:
        """log N - timing F."""
        if self._keys[age] < 0 or not timing:
            return [self._n(year, age)]
        return [self._n(year, age), (-timing, self._f(year, age), t.MORTALITY, 0)]

    def _caught(self, year: int, age: int) -> list[Entry]:
        minus_m = self._datum(year, "alive", age, 1.0)
        return [self._n(year, age), (1.0, self._f(year, age), t.CAUGHT, minus_m)]

    def _n(self, year: int, age: int, scale: float = 1.0) -> Entry:
        return scale, year * self._yearly + age, t.LINEAR, 0

    def _log_f(self, year: int, age: int, scale: float = 1.0) -> Entry:
        return scale, self._f(year, age), t.LINEAR, 0

    def _f(self, year: int, age: int) -> int:
        return year * self._yearly + self._ages + self._keys[age]

    def _datum(self, year: int, name: str, index: int = 0, timing: float = 0.0) -> int:
        place = self._inputs.setdefault((name, index, timing), len(self._inputs))
        return year * len(self._inputs) + place

    def _parameter(self, name: str, key: int) -> int:
        if key < 0:
            raise ValueError(f"the configuration has no key of {name} where the model needs one")
        return int(self._places[name].start) + int(key)

    def _block(self, kind: int, links: list[int], repeats: int) -> int:
        """Correlate the rows that come next. Gives the block's first slot."""
        side, slot = len(links) + 1, self._slots
        self._blocks.append((kind, side, slot, len(self._rows), repeats, len(self._links)))
        self._links += links
        self._slots += side * side
        return slot

    def _couple(self, slot: int, side: int, place: int, back: int) -> None:
        """Couple the next row with itself and with `back` rows before it."""
        row = len(self._rows)
        for lag in range(back + 1):
            self._couplings.append((row, row - lag, slot and slot + place * side + place - lag))

    def _row(
        self,
        datum: int,
        sd: int,
        entries: list[Entry],
        pools: Sequence[Pool] = (),
        added: int | None = None,
        *,
        sign: float = 1.0,
        coupled: bool = False,
        root_weight: float = 1.0,
    ) -> None:
        if not coupled:
            self._couple(0, 1, 0, 0)
        first, first_pool = len(self._entries), len(self._pools)
        self._entries += entries
        for curve, parameter, cells in pools:
            start, first_cell = len(self._entries), len(self._cells)
            for cell_datum, inner in cells:
                self._cells.append(
                    (len(self._entries), len(self._entries) + len(inner), cell_datum)
                )
                self._entries += inner
            spans = start, len(self._entries), first_cell, len(self._cells)
            self._pools.append((len(self._rows), *spans, curve, parameter))
        ends = first + len(entries), len(self._entries), first_pool, len(self._pools)
        addition = added or 0, 0.0 if added is None else sign
        constant = t.HALF_LOG_2PI - math.log(root_weight)
        self._rows.append((first, *ends, datum, sd, *addition, root_weight, constant))
