"""The account of quota that a fleet saves or borrows, and settles the next year."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from hcrpipe.core.arrays import Array
from hcrpipe.rules.advice import Advice, Catch, revised

if TYPE_CHECKING:
    from hcrpipe.rules.assessment import Assessment


class Bank(NamedTuple):
    """The account before a year's advice. A projection follows it on without changing it."""

    stock: "Assessment"
    """What the modifier `banking` reads. Its `last_quota` is the one fished, after banking."""
    share: Array
    above: Array
    pattern: str
    owed: Array | float
    """What was borrowed last year; negative if quota was saved."""

    def fished(self, advice: Advice) -> tuple[Catch, Array]:
        """What the fleet takes under this settled advice, and what it then owes."""
        stock, quota = self.stock, self.stock.quota(advice)
        due, most = quota - self.owed, self.share * quota
        if self.pattern == "smooth":
            wanted = np.clip(stock.last_quota - due, -most, most)
        else:
            borrows = self.pattern == "borrow" or (self.pattern == "alternate" and stock.year % 2)
            wanted = most if borrows else -most
        # A debt that this year's quota cannot cover is carried on.
        catch = np.maximum(due + wanted * (stock.ssb >= self.above), 0)
        return revised(advice, catch), catch - due
