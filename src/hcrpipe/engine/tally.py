"""The sums and counts from which every metric follows."""

from typing import NamedTuple

from hcrpipe.core.arrays import AnyArray

SUMS = ("catch", "catch_squared", "change", "change_squared", "ssb", "f")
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
FIELDS = (*SUMS, "landings", *COUNTS, "unsolved")


class Tally(NamedTuple):
    """A simulation's result."""

    lanes: dict[str, AnyArray]
    """Each of FIELDS over the evaluated years, as [variant, replicate]."""
    below_blim: AnyArray
    """Replicates below Blim, as [variant, year], for the scenario's `risk_years`."""

    def of(self, variant: int) -> "Tally":
        """One variant's part."""
        rows = slice(variant, variant + 1)
        return Tally({name: x[rows] for name, x in self.lanes.items()}, self.below_blim[rows])
