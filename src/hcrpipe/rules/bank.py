"""The account of quota that a fleet saves or borrows, and settles the next year."""

from typing import NamedTuple

import numpy as np

from hcrpipe.core.arrays import Array
from hcrpipe.rules.advice import Advice, Catch, revised
from hcrpipe.rules.assessment import Assessment, are_one_stock, splits_years, with_banking


class Bank(NamedTuple):
    """The account before a year's advice. A projection follows it on without changing it."""

    stock: Assessment
    """What the modifier `banking` reads. Its `last_quota` is the one fished, after banking."""
    share: Array
    above: Array
    pattern: str
    owed: Array | float
    """What was borrowed last year; negative if quota was saved."""

    def shown_to_rule(self, stock: Assessment, last_quota: Array | None) -> Assessment:
        """The rule goes on from its own last quota, and its projections allow for this account."""
        if last_quota is not None:
            stock = stock.knowing(last_quota=last_quota)
        return with_banking(stock, self._next_year)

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

    def _next_year(self, stock: Assessment, advice: Advice) -> Assessment:
        fished, owed = self.fished(advice)
        for_rule = for_bank = self.stock.next_year(fished)
        if not are_one_stock(stock, self.stock):  # as when only the rule reads a forecast
            last_fished = {"last_quota": self.stock.last_quota} if splits_years(stock) else {}
            for_rule = stock.knowing(**last_fished).next_year(fished)
        return self._replace(stock=for_bank, owed=owed).shown_to_rule(for_rule, stock.quota(advice))
