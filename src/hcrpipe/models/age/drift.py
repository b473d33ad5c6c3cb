"""Biology that wanders as it did in the stock's own past.

Each replicate starts at a random point of the source's years and moves through them, forwards or
backwards, turning round at the ends. Whatever the running mean of a quantity has changed by since
that point, today's value changes by. So ten years ahead it has moved as far as it did in ten years
of the past, up as often as down, and the ages move together as they did.
"""

import itertools
from collections.abc import Callable, Collection, Iterator
from functools import partial
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from hcrpipe.core.arrays import Array, ratio
from hcrpipe.core.noise import Noise
from hcrpipe.models.age.biology import Biology, overall_f
from hcrpipe.models.age.source import Source

Drifting: TypeAlias = Literal["weight", "maturity", "natural_mortality", "selectivity"]

MOST_FACTOR = 3.0
"""No weight, M or selectivity moves further. Larger ratios are of placeholders or near-zeros."""
_USUAL_YEARS = 5
_ROUNDED = 1e-4  # values that are this near each other are the same
_NEAREST_TO_ENDS = 0.01  # of a maturity, whose logit would be infinite at 0 and 1
# Each of the source's tables, with the values that follow it. Landings follow the catch's weights,
# so that they never exceed the catch.
_TABLES: dict[str, dict[str, tuple[str, ...]]] = {
    "weight": {
        "weight": ("weight",),
        "spawning_weight": ("spawning_weight",),
        "catch_weight": ("catch_weight", "landings_weight"),
    },
    "maturity": {"maturity": ("maturity",)},
    "natural_mortality": {"natural_mortality": ("natural_mortality",)},
    "selectivity": {"selectivity": ("selectivity",)},
}


class _Path(NamedTuple):
    means: Array
    """Running means of a table, as [row, year]."""
    lead: int
    """Years from the middle of the last running mean to the first year simulated."""
    moves: tuple[str, ...]


class Drift:
    """The past that some of a stock's quantities wander through."""

    def __init__(self, source: Source, quantities: Collection[str]) -> None:
        self._ages, self._fbar_ages = source.stock.ages, source.stock.fbar_ages
        self._paths: dict[str, _Path] = {}
        self.steady: list[str] = []
        """Those of the quantities that never changed in the source, and so do not wander."""
        held = ("maturity", "spawning_weight") if _has_steady_fecundity(source) else ()
        for quantity in quantities:
            chosen = source.selectivity_years if quantity == "selectivity" else source.biology_years
            window = _USUAL_YEARS if chosen == "benchmarks" else chosen[1] - chosen[0] + 1
            paths = {
                name: _Path(means, (window + 1) // 2, moves)
                for name, moves in _TABLES[quantity].items()
                if name not in held and (means := _means(source, name, window)).shape[1] > 1
            }
            self._paths |= paths
            if not paths:
                self.steady.append(quantity)

    @property
    def moves(self) -> bool:
        """Whether anything wanders."""
        return bool(self._paths)

    def applied(self, years: Iterator[Biology], noise: Noise) -> Iterator[Biology]:
        """Each year's biology, moved by as much as each replicate's path has by then."""
        if noise.central or not self.moves:
            return years
        each = zip(*(self._changes(name, noise) for name in self._paths), strict=True)
        return (
            biology.mapped(
                {name: change for some in changes for name, change in some.items()}
            ).widened(noise.columns)
            for biology, changes in zip(years, each, strict=False)
        )

    def _changes(self, name: str, noise: Noise) -> Iterator[dict[str, Callable[[Array], Array]]]:
        means, lead, moves = self._paths[name]
        there_and_back = np.concatenate([means, means[:, -2:0:-1]], axis=1)
        period = there_and_back.shape[1]
        # Weights, maturity and M start in the same year of the past, as they may move together.
        process = "drift.fishery" if name == "selectivity" else "drift.biology"
        start = next(noise.choice(process, period))
        before = there_and_back.take(start, 1)
        move = {"maturity": _in_logits, "selectivity": self._at_the_same_f}.get(
            name, _in_proportion
        )
        for steps in itertools.count(lead):
            after = there_and_back.take((start + steps) % period, 1)
            yield dict.fromkeys(moves, partial(move, before=before, after=after))

    def _at_the_same_f(self, selectivity: Array, before: Array, after: Array) -> Array:
        """Scaled again, so that an F keeps its meaning."""
        moved = _in_proportion(selectivity, before, after)
        level, new_level = (overall_f(x, self._ages, self._fbar_ages) for x in (selectivity, moved))
        return moved * ratio(level, new_level, 1.0)


def _has_steady_fecundity(source: Source) -> bool:
    """Whether maturity times spawning weight never changed. The two may mirror each other."""
    each = (part.values["maturity"] * part.values["spawning_weight"] for part in source.parts)
    return all(np.allclose(x, x[0], rtol=_ROUNDED, atol=0) for x in each)


def _means(source: Source, name: str, window: int) -> Array:
    """Running means. A weight of 0 stands for none measured, so its year does not count."""
    table = _measured(source, name)
    means = _running_means(table, window)
    if name in _TABLES["weight"]:
        return ratio(means, _running_means((table > 0).astype(float), window))
    return means


def _measured(source: Source, name: str) -> Array:
    """A table as [row, year], less years with no fishing and early years that repeat one guess."""
    own = "fishing_mortality" if name == "selectivity" else name
    table = np.concatenate([part.values[own] for part in source.parts], axis=1)
    if name == "selectivity":
        f = source.stock.f
        table = table[f > 0] / f[f > 0, None]
    changes = ~np.isclose(table[1:], table[:-1], rtol=_ROUNDED, atol=0).all(axis=1)
    return np.asarray(table[changes.argmax() :].T if changes.any() else table[:1].T)


def _running_means(table: Array, window: int) -> Array:
    if table.shape[1] <= window:
        return table[:, :1]
    return np.asarray(np.lib.stride_tricks.sliding_window_view(table, window, axis=1).mean(axis=2))


def _in_proportion(values: Array, before: Array, after: Array) -> Array:
    factor = np.where(after > 0, ratio(after, before, 1.0), 1.0)
    return np.asarray(values * factor.clip(1 / MOST_FACTOR, MOST_FACTOR))


def _in_logits(maturity: Array, before: Array, after: Array) -> Array:
    """The odds change in proportion. An age that does not spawn today never does."""
    now, start, end = (
        x.clip(_NEAREST_TO_ENDS, 1 - _NEAREST_TO_ENDS) for x in (maturity, before, after)
    )
    odds = now / (1 - now) * (end / (1 - end)) / (start / (1 - start))
    return np.asarray((maturity + odds / (1 + odds) - now).clip(0, 1) * (maturity > 0))
