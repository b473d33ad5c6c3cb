"""What a reader returns: an assessment's numbers as its files have them, not yet validated."""

from collections.abc import Container, Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from hcrpipe.core.arrays import Array
from hcrpipe.core.errors import InputError
from hcrpipe.stocks.knowledge import Productivity, Uncertainty
from hcrpipe.stocks.observed import Observed

QUANTITIES = {
    "numbers": "numbers at age on the year's first day",
    "fishing_mortality": "F at age, of all fleets",
    "natural_mortality": "M at age",
    "maturity": "the mature share at age",
    "weight": "weight at age in the stock",
    "spawning_weight": "what a mature fish adds to SSB",
    "catch_weight": "weight at age in the catch",
    "landings_weight": "weight at age in the landings",
    "landed_fraction": "the landed share of the catch in numbers",
    "m_before_spawning": "the share of M before spawning",
    "f_before_spawning": "the share of F before spawning",
}
"""What the model uses. SSB is the sum over ages of

    numbers maturity spawning_weight exp(-m_before_spawning M - f_before_spawning F).

The first five are required. Weights default to the one before them, the landed fraction to 1,
and the shares before spawning to 0.
"""

REQUIRED = tuple(QUANTITIES)[:5]
WEIGHTS = ("weight", "spawning_weight", "catch_weight", "landings_weight")
SHARES = ("maturity", "landed_fraction", "m_before_spawning", "f_before_spawning")
OF_THE_CATCH = ("catch_weight", "landings_weight", "landed_fraction")

AUXILIARIES = ("catch_numbers", "landings_numbers", "discards_numbers", "discards_weight")
"""What the landed fraction, the catch weights and the last year with data can be derived from."""

UNREADABLE = -np.inf
"""The value of a cell that holds no number. It is refused only if something uses it."""

Part = tuple[tuple[str, str], ...]
"""A sex or an area of a stock, as pairs of a column's heading and its label."""


def landed_from(given: Container[str]) -> tuple[str, ...]:
    """The tables of numbers that the landed fraction follows from, if it is not given."""
    found = tuple(name for name in AUXILIARIES[:3] if name in given)
    return found if len(found) > 1 and "landed_fraction" not in given else ()


@dataclass(frozen=True)
class Grid:
    """One quantity as [year, age], with NaN where a value is missing."""

    values: Array
    years: tuple[int, ...] | None
    """Rising. None if one row holds for all years."""
    ages: tuple[int, ...] | None
    """Rising. None if one column holds for all ages."""
    file: Path | None
    """None if the study itself gives the values."""
    lines: Mapping[tuple[int, int], int] = field(default_factory=dict)
    """The file's line for a (year, age), where that is known."""
    unreadable: Mapping[tuple[int, int], InputError] = field(default_factory=dict)
    """What is wrong with each (year, age) that is UNREADABLE."""
    plus_group: bool = False
    """Whether the table marks its last age as standing for all older ones."""
    fleet: str = ""
    """The name of the fleet that it is of, as a table spells it."""

    def at(self, years: range, ages: range) -> Array:
        """The values for these years and ages, NaN where the grid has none."""
        padded = np.pad(self.values, (0, 1), constant_values=np.nan)
        return padded[np.ix_(_positions(self.years, years), _positions(self.ages, ages))]


FleetGrids = dict[str, dict[str, Grid]]
"""By fleet, its F and any of its weights, landed fraction and `discard_mortality`."""


def _positions(have: tuple[int, ...] | None, wanted: range) -> list[int]:
    index = {label: position for position, label in enumerate(have or ())}
    return [0 if have is None else index.get(label, -1) for label in wanted]


def covering(*labels: tuple[int, ...] | None) -> range:
    """From the least of some grids' years, or ages, to the greatest."""
    found = [x for each in labels for x in each or ()] or [0]
    return range(min(found), max(found) + 1)


@dataclass
class Reading:
    """An assessment. Its years are the assessed ones and at most one more: no forecasts."""

    format: str
    files: list[Path]
    """Every file that was read."""
    grids: dict[str, Grid]
    """By the names in QUANTITIES and AUXILIARIES."""
    ssb: dict[int, float] = field(default_factory=dict)
    """The source's own SSB by year, to check ours against."""
    fbar: dict[int, float] = field(default_factory=dict)
    """The source's own Fbar by year, from which its ages are found if they are not stated."""
    fbar_ages: tuple[int, int] | None = None
    plus_group: bool | None = None
    units: dict[str, str] = field(default_factory=dict)
    """Of `numbers`, `weight`, `ssb` and `catch`, where the source or its format states them."""
    sexes: list[dict[str, Grid]] = field(default_factory=list)
    """Where they differ, the females' grids and the males', of which `grids` is the merger."""
    fleets: FleetGrids = field(default_factory=dict)
    """Those that `grids` is the merger of. What one lacks is the stock's."""
    fleets_by_sex: list[FleetGrids] = field(default_factory=list)
    """The same fleets in each of `sexes`."""
    unfleeted: str = ""
    """Why the source's fleets cannot be kept apart."""
    productivity: Productivity = field(default_factory=Productivity)
    uncertainty: Uncertainty = field(default_factory=Uncertainty)
    notes: list[str] = field(default_factory=list)
    """What was assumed or merged, in whole sentences for the user."""
    warnings: list[str] = field(default_factory=list)
    """What may make results wrong, such as the known cause of a mismatch in SSB."""
    by_fleet: dict[str, dict[str, Grid]] = field(default_factory=dict)
    """Tables by quantity and fleet, which wait for each other to be merged into `grids`."""
    by_part: dict[Part, dict[str, dict[str, Grid]]] = field(default_factory=dict)
    """The same for each sex or area."""
    observed: Observed | None = None
    """What a SAM source was fitted to."""
    unobserved: str = ""
    """Why those data cannot be used, such as an option of SAM's that we lack."""
