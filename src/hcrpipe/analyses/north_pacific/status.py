"""Whether a Tier 3 stock is overfished, or approaching it, as the SAFE reports decide."""

from collections.abc import Callable
from typing import Any, NamedTuple

HORIZON = 10
"""The years in which a stock must regain its MSY level."""
LEAD = 2
"""The years that the second question looks ahead."""


class Question(NamedTuple):
    """With the scenario that settles it."""

    name: str
    alternative: int
    ahead: int
    yes: str
    no: str


QUESTIONS = (
    Question("overfished", 6, 0, "is overfished: it is below its MSST", "is not overfished"),
    Question(
        "approaching",
        7,
        LEAD,
        "is approaching an overfished condition",
        "is not approaching an overfished condition",
    ),
)


def determine(
    question: Question, current: int, level: float, ssb: Callable[[int], tuple[float, float]]
) -> dict[str, Any]:
    """`level` is the MSY level, B35%, and `ssb` gives a year's mean with its standard error.

    Under half the level the answer is yes, and above the level it is no. Between them, it is yes
    if the mean is under the level ten years later. A `close` one is within two errors of changing.
    """
    year = current + question.ahead
    (now, error), (later, later_error) = ssb(year), ssb(year + HORIZON)
    edges = [(now - level / 2, error), (now - level, error)]
    reason = f"SSB in {year} is {now:.6g}, "
    if now < level / 2:
        answer, reason = True, f"{reason}below half the MSY level of {level:.6g}"
    elif now > level:
        answer, reason = False, f"{reason}above the MSY level of {level:.6g}"
    else:
        answer = later < level
        edges.append((later - level, later_error))
        reason += (
            f"between half and all of the MSY level of {level:.6g}; under scenario "
            f"{question.alternative} its mean in {year + HORIZON} is {later:.6g}, "
            f"{'below' if answer else 'not below'} that level"
        )
    return {
        "question": question.name,
        "answer": bool(answer),
        "year": year,
        "ssb": now,
        "later_year": year + HORIZON,
        "later_ssb": later,
        "msy_level": level,
        "close": any(abs(gap) < 2 * se for gap, se in edges),
        "determination": f"The stock {question.yes if answer else question.no}. {reason}.",
    }
