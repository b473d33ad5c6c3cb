"""The page's view of a fitted assessment's errors."""

import numpy as np

from hcrpipe.report.labels import number
from hcrpipe.report.look import Look
from hcrpipe.report.page.breakdowns import Part, of_best
from hcrpipe.report.page.dots import dots, picture
from hcrpipe.report.page.tables import Plain

_QUANTITIES = {"ssb": "SSB", "f": "F", "recruits": "Recruits"}
_ROWS = 60


def assessment_errors(look: Look, scenario: str) -> Part | None:
    """How far the estimates were from the truth, under each rule's best variant."""
    if (table := of_best(look, scenario, "assessment_error", "quantity")).empty:
        return None
    bias, sd = table["bias"], table["sd"]
    table = table.assign(
        row=table["quantity"].map(_QUANTITIES),
        value=np.expm1(bias),
        low=np.expm1(bias - sd),
        high=np.expm1(bias + sd),
    )
    rows = [
        [
            *(row["label"], row["row"], _signed(row["value"])),
            f"{_signed(row['low'])} to {_signed(row['high'])}",
            *(number(row["sd"]), number(row["autocorrelation"]), number(row["failed"], True)),
        ]
        for row in table.head(_ROWS).to_dict("records")
    ]
    titles = [
        *("Rule", "Estimate of", "Typical error", "One SD either side"),
        *("SD of the log error", "Its autocorrelation", "Failed fits"),
    ]
    plain = Plain(
        "assessment_error", titles, rows, [False] * 2 + [True] * 5, len(table) - len(rows)
    )
    return Part(picture(look, table, [dots(look, table, "Estimate against truth", True)]), plain)


def _signed(share: float) -> str:
    return "\u2013" if np.isnan(share) else f"{share:+.1%}"
