"""A rule for one fleet's share of the quota."""

from hcrpipe.core.arrays import Array
from hcrpipe.estimation.estimate import Estimate
from hcrpipe.estimation.fleet_share import FleetShare
from hcrpipe.rules.advice import Advice, FleetF
from hcrpipe.rules.assessment import Assessment, decide
from hcrpipe.rules.framework import Decided, Framework
from hcrpipe.rules.procedure import Procedure


class FleetRule:
    """Is asked after the stock's rule, for the same years. Its advice replaces that share."""

    def __init__(self, procedure: Procedure, framework: Framework, lag: int) -> None:
        self._procedure, self._framework, self.decided = procedure, framework, Decided(lag)
        self._share = 0.0

    def advise(self, estimate: Estimate, year: int, share: float, **own: Array) -> None:
        """`own` is as for a `FleetShare`, but its `last_quota` serves only until one is set."""
        if self.decided.last_quota is not None:
            own["last_quota"] = self.decided.last_quota
        stock = Assessment(FleetShare(estimate, share, own), self._framework, year, self.decided)
        advice = self._procedure(stock)
        if isinstance(advice, FleetF):  # it never becomes a quota
            self.decided = self.decided._replace(pending=(*self.decided.pending, advice))
            return
        if self._framework.carried and self._share:
            # New shares hold from January, so for the rest of the last fishing year too.
            stock = stock.knowing(last_quota=stock.last_quota * (share / self._share))
        self.decided, self._share = decide(stock, advice), share

    def harvest(self) -> Advice:
        """This year's catch limit or F, after which it waits for the next assessment."""
        due, self.decided = self.decided.pending[0], self.decided.a_year_on()
        return due
