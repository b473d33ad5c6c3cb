"""The sums and counts from which every metric follows."""

from typing import NamedTuple

from hcrpipe.core.arrays import AnyArray

SUMS = ("catch", "catch_squared")
EXTRA_SUMS = ("change", "change_squared", "f", "ssb")
NEED_EXTRA_SUMS = frozenset({"iav", "aav", "f", "ssb", "ssb_rel_msy", "ssb_rel_unfished"})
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


class Tally(NamedTuple):
    """A simulation's result."""

    lanes: dict[str, AnyArray]
    """The sums, the counts, `landings` and `unsolved`, as [variant, replicate]."""
    below_blim: AnyArray
    """Replicates below Blim, as [variant, year], for the scenario's `risk_years`."""

    def of(self, variant: int) -> "Tally":
        """One variant's part."""
        return self.rows(slice(variant, variant + 1))

    def rows(self, rows: slice) -> "Tally":
        """Some variants' part."""
        return Tally({name: x[rows] for name, x in self.lanes.items()}, self.below_blim[rows])
