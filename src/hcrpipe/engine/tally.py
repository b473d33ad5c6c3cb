"""The sums and counts from which every metric follows."""

from typing import NamedTuple

from hcrpipe.core.arrays import AnyArray

SUMS = ("catch", "catch_squared")
EXTRA_SUMS = ("change", "change_squared", "f", "ssb")
NEED_EXTRA_SUMS = frozenset(
    {"iav", "aav", "f", "ssb", "ssb_rel_msy", "ssb_rel_unfished", "ssb_rel_dynamic"}
)
"""Without these metrics the extra sums are skipped, which a light model notices."""
COUNTS = (
    "closed",
    "overfishing",
    "green",
    "overfished",
    "below_blim",
    "depleted",
    "collapsed",
    "shortfall",
)
FLEET_SUMS = ("catch", "catch_squared", "change", "change_squared", "f", "landings")
FLEET_COUNTS = ("closed", "overage", "shortfall")
ESTIMATED = ("ssb", "f", "recruits")
ERROR_SUMS = (
    *("count", "sum", "squared"),
    *("pairs", "earlier", "earlier_squared", "later", "later_squared", "product"),
)
"""For each of the `ESTIMATED`: over years, and then over pairs of neighbouring years."""


class Kept(NamedTuple):
    """What is kept of each lane only where a metric or a table asks for it."""

    periods: tuple[str, ...] = ()
    """Those with sums and counts of their own."""
    yearly: tuple[tuple[str, int], ...] = ()
    """Single values, by quantity and year of the run. Year -1 has only a catch."""
    failed_fits: bool = False
    by_fleet: tuple[str, ...] = ()
    """The periods with sums and counts of each fleet; "" is the evaluated years."""
    fleets: int = 0
    rebuilding: bool = False
    """Whether to count the years before SSB first reaches `ssb_rebuilt`."""
    errors: bool = False
    """Whether to keep the `ERROR_SUMS` of a fitted assessment."""

    @property
    def lane_bytes(self) -> int:
        """What it adds to a lane."""
        period = 8 * (len(SUMS) + len(EXTRA_SUMS) + 1) + 4 * len(COUNTS)
        fleets = (8 * len(FLEET_SUMS) + 4 * len(FLEET_COUNTS)) * self.fleets * len(self.by_fleet)
        counts = self.failed_fits + self.rebuilding
        values = len(self.yearly) + self.errors * len(ESTIMATED) * len(ERROR_SUMS)
        return period * len(self.periods) + fleets + 8 * values + 4 * counts

    @property
    def weight(self) -> int:
        """How many plain lanes take the memory of one of these."""
        return 1 + self.lane_bytes // 90


def part_name(name: str, when: str | int) -> str:
    """What a sum in a period, or a value in a year, is called among a tally's lanes."""
    return f"{name}:{when}" if isinstance(when, str) else f"{name}@{when}"


def ending(period: str, fleet: int | None = None) -> str:
    """What follows the name of a sum of a period, or of a fleet by its place, or of both."""
    return (part_name("", period) if period else "") + ("" if fleet is None else f"#{fleet}")


class Tally(NamedTuple):
    """A simulation's result."""

    lanes: dict[str, AnyArray]
    """The sums, the counts, `landings`, `unsolved` and what is `Kept`, as [variant, replicate]."""
    below_blim: AnyArray
    """Replicates below Blim, as [variant, year], for the scenario's `risk_years`."""

    def of(self, variant: int) -> "Tally":
        """One variant's part."""
        return self.rows(slice(variant, variant + 1))

    def rows(self, rows: slice) -> "Tally":
        """Some variants' part."""
        return Tally({name: x[rows] for name, x in self.lanes.items()}, self.below_blim[rows])
