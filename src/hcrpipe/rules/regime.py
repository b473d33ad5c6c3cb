"""What lasts from one assessment to the next: the way of managing, and earlier estimates."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field

from hcrpipe.core.arrays import Array


class LookedBack(BaseException):
    """A rule asked for years that were not kept. The engine starts again, and keeps them.

    It is no Exception, so that a rule's own `except` lets it pass.
    """

    def __init__(self, quantity: str, years: int) -> None:
        self.quantity, self.years = quantity, years


@dataclass
class Regime:
    """What stays the same from one assessment to the next."""

    reference: Callable[[str], Array]
    max_f: float
    sets_quotas: bool
    counts_landings: bool = False
    survey: tuple[str, float] | None = None
    """What the index measures, and its catchability."""
    history: dict[str, deque[Array]] = field(default_factory=dict)
    """Earlier years' estimates, of the quantities whose past a rule has asked for."""
    earlier_assessments: int = 0
    working: list[tuple[str, Array]] | None = None
    """Collects each step of the calculation, when someone asks to see it."""
