"""The estimates of earlier years, which are kept only for a rule that asks for them."""

from collections import deque
from collections.abc import Callable, Mapping, Sequence

from hcrpipe.core.arrays import Array


class LookedBack(BaseException):
    """A rule asked for years that were not kept. The engine starts again, and keeps them.

    It is no Exception, so that a rule's own `except` lets it pass.
    """

    def __init__(self, quantity: str, years: int) -> None:
        self.quantity, self.years = quantity, years


class History:
    """Keeping every estimate's past would slow every rule."""

    def __init__(self, kept: Mapping[str, int] | None = None) -> None:
        """`kept` gives the years to keep, by quantity. Without it no run can be started again."""
        self._restarts, kept = kept is not None, dict(kept or {})
        self.has_quotas = bool(kept.pop("last_quota", 0)) or not self._restarts
        """Whether the catch that an F stands for is worked out, to be next year's `last_quota`."""
        self._years = {quantity: deque[Array](maxlen=count) for quantity, count in kept.items()}
        self._assessments = 0
        self._before_first: Callable[[str, int], Sequence[Array]] | None = None

    def begin(self, before_first: Callable[[str, int], Sequence[Array]]) -> None:
        """Take the years before the first. `before_first` holds only until the stock moves on."""
        self._before_first = before_first
        for quantity, kept in self._years.items():
            kept.extend(before_first(quantity, kept.maxlen or 0))

    @property
    def is_empty(self) -> bool:
        """Whether no assessment has been remembered yet."""
        return not self._assessments

    def earlier(self, quantity: str, years: int) -> Sequence[Array]:
        """The last so many estimates or more, oldest first; fewer at the start of a run."""
        kept = self._years.get(quantity, deque(maxlen=0))
        if (kept.maxlen or 0) < years:
            if self._before_first and self.is_empty:
                kept = deque(self._before_first(quantity, years))
            elif self._restarts and (self._before_first or len(kept) < self._assessments):
                raise LookedBack(quantity, years + 1)
            kept = self._years[quantity] = deque(kept, years)
        return kept

    def remember(self, estimate: Callable[[str], Array]) -> None:
        """Add this year's estimates."""
        for quantity, kept in self._years.items():
            kept.append(estimate(quantity))
        self._assessments += 1
