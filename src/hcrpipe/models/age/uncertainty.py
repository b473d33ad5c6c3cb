"""Each replicate's joint draw from what an assessment does not know."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from hcrpipe.core.arrays import Array, Indices, ratio, total
from hcrpipe.core.noise import Noise, symmetric_root
from hcrpipe.equations.survival import survivors
from hcrpipe.models.age.biology import overall_f
from hcrpipe.models.age.histories import Histories
from hcrpipe.models.age.pairs import OwnPairs, SpawnersAndRecruits
from hcrpipe.models.age.source import Source
from hcrpipe.stocks.knowledge import LastState
from hcrpipe.stocks.readers.tables.draws import SEXES, DrawTable
from hcrpipe.stocks.reading import WEIGHTS
from hcrpipe.stocks.stock import Stock


@dataclass(frozen=True)
class Drawn:
    """What takes the place of the best estimates. With nothing in it, they all stand."""

    past: dict[str, Array] = field(default_factory=dict)
    """Biology as [row, draw, year]."""
    picks: Indices | None = None
    """Each column's draw, in `past` and `stocks`."""
    numbers: Array | None = None
    """At the start, as [row, column]."""
    last_f: Array | None = None
    earlier: Array | None = None
    """The SSB of the years before the start, over the source's, by column."""
    recruitment: dict[str, Array] = field(default_factory=dict)
    stocks: Sequence[Stock] = ()
    """To fit each draw's own curve to."""
    continues: bool = True
    """Whether the numbers are the source's own but for their size, and so may lack recruits."""
    histories: Histories | None = None
    """The assessed years that lead up to `numbers`, where those years are drawn too."""
    spawning: SpawnersAndRecruits | None = None
    """To fit each history's own curve to."""
    parameter_errors: dict[str, Array] = field(default_factory=dict)
    """A state-space fit's drawn parameters less its estimates, by SAM's names, as [key, column]."""

    @property
    def own_pairs(self) -> OwnPairs | None:
        """Each column's recruits and their parents, unless all columns share the source's."""
        if self.stocks and self.picks is not None:
            return list(self.stocks), self.picks
        return self.spawning


def last_state_errors(state: LastState, noise: Noise) -> Array:
    """Normal errors with the state's covariance, as [state, column]."""
    root = symmetric_root(state.covariance)
    normals = itertools.islice(noise.normal("uncertainty"), len(root))
    # Not a matrix product, whose rounding would depend on the number of columns.
    return sum((row[:, None] * z for row, z in zip(root.T, normals, strict=True)), np.zeros((1, 1)))


def from_covariance(source: Source, state: LastState, noise: Noise) -> Drawn:
    """The estimates are the medians. Selectivity keeps the departure that the drawn F gives it."""
    stock = source.stock
    n_error, f_error = np.split(np.exp(last_state_errors(state, noise)), 2)
    last = {name: table[-1][:, None] for name, table in stock.values.items()}
    f = last["fishing_mortality"] * f_error
    numbers = np.nan_to_num(source.first_numbers())[:, None]
    if state.year == stock.years.stop:
        change = n_error
    else:
        n, m = last["numbers"], last["natural_mortality"]
        best = survivors(n, m + last["fishing_mortality"], stock.plus_group)
        drawn = survivors(n * n_error, m + f, stock.plus_group)
        change = np.nan_to_num(ratio(drawn, best, 1.0), nan=1.0)
    spawners = last["numbers"] * last["maturity"] * last["spawning_weight"]
    selectivity = source.past["selectivity"][:, None] * f_error[:, :, None]
    return Drawn(
        past={
            "selectivity": ratio(selectivity, overall_f(selectivity, stock.ages, stock.fbar_ages))
        },
        picks=np.arange(noise.columns),
        numbers=numbers * change,
        last_f=overall_f(f, stock.ages, stock.fbar_ages),
        earlier=ratio(total(spawners * n_error), total(spawners), 1.0),
    )


def from_histories(histories: Histories) -> Drawn:
    """The start, last year's F, the selectivity and the pairs, all from each column's history."""
    return Drawn(
        past={"selectivity": histories.selectivity.swapaxes(1, 2)},
        picks=np.arange(histories.f.shape[1]),
        numbers=histories.first_numbers,
        last_f=histories.f[-1],
        histories=histories,
        spawning=histories.spawning,
        parameter_errors=histories.parameter_errors,
    )


class Iterations:
    """A source's iterations. Replicates take them in turn."""

    def __init__(self, source: Source, stocks: Sequence[Stock]) -> None:
        each = [replace(source, stock=stock) for stock in stocks]
        past = {name: np.stack([x.past[name] for x in each], axis=1) for name in source.past}
        last = source.stock.years[-1]
        self._all = Drawn(
            past={name: x for name, x in past.items() if np.ptp(x, axis=1).any()},
            numbers=np.nan_to_num(np.stack([x.first_numbers() for x in each], axis=1)),
            last_f=np.array([x.f[-1] for x in stocks]),
            earlier=ratio(
                np.array([x.ssb[last] for x in stocks]), np.array(source.stock.ssb[last]), 1.0
            ),
            stocks=stocks,
        )

    def drawn(self, noise: Noise) -> Drawn:
        """Those of these replicates."""
        return _picked(self._all, noise.replicates % len(self._all.stocks))


def from_table(
    table: DrawTable,
    source: Source | None,
    ages: range,
    fbar_ages: tuple[int, int] | None,
    noise: Noise,
) -> Drawn:
    """Replicates take the rows in turn. The best estimates are the columns' medians."""
    sexes, rows, last_f = len(source.parts) if source else 1, {}, table.last_f
    for name in dict.fromkeys(name for name, _ in table.by_age):
        if (name, "") not in table.by_age:
            rows[name] = np.concatenate([table.by_age[name, sex] for sex in SEXES])
        elif name == "numbers" and source:
            rows[name] = source.split(table.by_age[name, ""])
        else:
            rows[name] = np.tile(table.by_age[name, ""], (sexes, 1))
        if name in WEIGHTS and source:
            rows[name] = rows[name] * source.stock.weight_scale
    if (f := rows.pop("fishing_mortality", None)) is not None:
        level = overall_f(f, ages, fbar_ages)
        last_f = level if last_f is None else last_f
        rows.setdefault("selectivity", ratio(f, level))
    if "selectivity" in rows and fbar_ages:
        rows["selectivity"] = ratio(
            rows["selectivity"], overall_f(rows["selectivity"], ages, fbar_ages)
        )
    numbers, recruitment, earlier = rows.pop("numbers", None), table.recruitment, None
    if noise.central:
        rows, recruitment = ({k: _median(x) for k, x in d.items()} for d in (rows, recruitment))
        numbers, last_f = (None if x is None else _median(x) for x in (numbers, last_f))
    if source and numbers is not None:
        spawning = np.concatenate(
            [x.values["maturity"][-1] * x.values["spawning_weight"][-1] for x in source.parts]
        )[:, None]
        own = np.nan_to_num(source.first_numbers())[:, None]
        earlier = ratio(total(numbers * spawning), total(own * spawning), 1.0)
    past = {name: x[:, :, None] for name, x in rows.items()}
    every = Drawn(past, None, numbers, last_f, earlier, recruitment, continues=False)
    return _picked(every, noise.replicates % (1 if noise.central else table.rows))


def _picked(every: Drawn, picks: Indices) -> Drawn:
    def take(x: Array | None) -> Array | None:
        return None if x is None else x.take(picks, -1)

    return replace(
        every,
        picks=picks,
        numbers=take(every.numbers),
        last_f=take(every.last_f),
        earlier=take(every.earlier),
        recruitment={name: x[picks] for name, x in every.recruitment.items()},
    )


def _median(x: Array) -> Array:
    return np.asarray(np.median(x, axis=-1, keepdims=True))
