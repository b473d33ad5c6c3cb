"""A validated assessment: every quantity, for every year and age."""

from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from hcrpipe.core.arrays import Array, ratio, total
from hcrpipe.core.fingerprint import fingerprint
from hcrpipe.equations.baranov import catch_numbers
from hcrpipe.stocks.knowledge import Productivity, Uncertainty
from hcrpipe.stocks.observed import Observed


@dataclass(eq=False)
class Stock:
    """What was read from an assessment. Get one from `hcrpipe.read_stock`."""

    # The SSB follows from the rest, and its last bits differ between processors.
    not_in_fingerprint = ("format", "files", "units", "notes", "warnings", "ssb")

    format: str
    files: list[Path]
    years: range
    """The assessed years."""
    ages: range
    plus_group: bool
    values: dict[str, Array]
    """Each of `reading.QUANTITIES`, as [year, age]."""
    next_numbers: Array | None
    """Numbers at age in the year after, if the source has them."""
    ssb: dict[int, float]
    """Computed from the numbers at age, also for later years where the source allows it."""
    source_ssb: dict[int, float]
    fbar_ages: tuple[int, int] | None = None
    """F is the mean over these ages; if there are none, the highest at any age."""
    weight_scale: float = 1.0
    """What the source's weights were multiplied by."""
    units: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    sexes: list["Stock"] = field(default_factory=list)
    """Where they differ, the females and the males, of which this is the merger."""
    productivity: Productivity = field(default_factory=Productivity)
    """By this stock's ages, and with its weights' scale."""
    uncertainty: Uncertainty = field(default_factory=Uncertainty)
    """The same. Iterations run from the first assessed year to the one after the last."""
    observed: Observed | None = None
    """What a SAM source was fitted to, in the source's own units."""
    unobserved: str = ""
    """Why those data cannot be used."""
    fleets: dict[str, dict[str, Array]] = field(default_factory=dict)
    """Where there are several, each one's F, weights and landed fraction, as [year, age]."""
    unfleeted: str = ""
    """Why a source's several fleets cannot be kept apart, as a clause with no full stop."""

    def __repr__(self) -> str:
        return f"<Stock from {self.format}: ages {span(self.ages)}, years {span(self.years)}>"

    @property
    def f(self) -> Array:
        """Fishing mortality by year."""
        at_age, first = self.values["fishing_mortality"], self.ages[0]
        if self.fbar_ages is None:
            return np.asarray(at_age.max(axis=1))
        low, high = self.fbar_ages
        return np.asarray(at_age[:, low - first : high - first + 1].mean(axis=1))

    def rows(self, years: range) -> slice:
        """Where some years are in `values`."""
        return slice(years.start - self.years.start, years.stop - self.years.start)

    def until(self, last_year: int) -> "Stock":
        """The assessment with its later years cut off, and nothing known of the year after.

        The covariance of its last state now stands for that of the new last year.
        """
        kept, dropped = slice(last_year + 1 - self.years[0]), self.years[-1] - last_year
        state, iterations = self.uncertainty.last_state, self.uncertainty.iterations
        uncertainty = replace(
            self.uncertainty,
            last_state=state and state._replace(year=state.year - dropped),
            iterations={name: x[:, : kept.stop + 1] for name, x in iterations.items()},
        )
        return replace(
            self,
            years=self.years[kept],
            values={name: table[kept] for name, table in self.values.items()},
            next_numbers=None,
            ssb={year: x for year, x in self.ssb.items() if year <= last_year},
            source_ssb={year: x for year, x in self.source_ssb.items() if year <= last_year},
            sexes=[part.until(last_year) for part in self.sexes],
            uncertainty=uncertainty,
            observed=None,
            fleets={k: {n: x[kept] for n, x in fleet.items()} for k, fleet in self.fleets.items()},
        )

    def next_ssb(self, numbers: Array) -> Array:
        """The SSB of the year after the last, with other numbers as [age, column]; NaN if unknown.

        The source's SSB is scaled by the change in mature biomass at the last year's weights.
        """
        assert self.next_numbers is not None
        weight = (self.values["maturity"][-1] * self.values["spawning_weight"][-1])[:, None]
        other, own = (
            total(np.nan_to_num(x) * weight) for x in (numbers, self.next_numbers[:, None])
        )
        return self.ssb.get(self.years.stop, np.nan) * ratio(other, own, 1.0)

    def recruit_pairs(self) -> tuple[range, Array, Array]:
        """The years of recruitment whose parents are known, the parents' SSB, and the recruits."""
        lag = self.ages[0]
        years = self.years[lag:]
        ssb = np.array([self.ssb[year - lag] for year in years])
        return years, ssb, self.values["numbers"][lag:, 0]

    def history(self) -> dict[str, Array]:
        """The assessed years' totals."""
        v = self.values
        caught = catch_numbers(v["numbers"], v["fishing_mortality"], v["natural_mortality"])
        landed = np.minimum(v["landed_fraction"] * v["landings_weight"], v["catch_weight"])
        return {
            "year": np.array(self.years),
            "ssb": np.array([self.ssb[year] for year in self.years]),
            "source_ssb": np.array([self.source_ssb.get(year, np.nan) for year in self.years]),
            "recruits": v["numbers"][:, 0],
            "f": self.f,
            "catch": (caught * v["catch_weight"]).sum(axis=1),
            "landings": (caught * landed).sum(axis=1),
        }

    def digest(self) -> str:
        """A hash of the numbers, whatever files they came from."""
        return fingerprint(self)


def span(labels: range) -> str:
    """Some years or ages in words."""
    return f"{labels[0]} to {labels[-1]}"
