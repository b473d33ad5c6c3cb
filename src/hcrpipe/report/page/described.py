"""The page's list of the rules in words, and how much of it the printed summary holds."""

import math
from typing import Any

from hcrpipe.report.labels import quoted
from hcrpipe.report.look import Look
from hcrpipe.report.page.views import View
from hcrpipe.report.words import in_words

_RULES, _LETTERS = 40, 1500
_PRINTED_LINES, _LINE = 22, 70  # beside the figure on the second page, and the letters of each


def described(look: Look, view: View) -> dict[str, Any]:
    """Each rule's best variant in a view, the best rule first."""
    leaders, lines = view.rows.iloc[view.leaders[:_RULES]], 0.0
    found: list[dict[str, Any]] = []
    first_with: dict[str, str] = {}
    for rule, label in zip(leaders["rule"], leaders["label"], strict=True):
        scenario, variant = _first_run(look, view, rule, label)
        stock, *fleets = in_words(look, scenario, rule, variant)
        text = " ".join([_shortened(stock, first_with), *fleets])
        first_with.setdefault(stock, rule)
        text = text if len(text) <= _LETTERS else text[:_LETTERS] + "\u2026"
        lines += math.ceil((1.15 * len(rule) + len(text) + 4) / _LINE) + 0.2
        found.append(
            {
                "name": rule,
                "colour": look.colour(rule),
                "text": text,
                "fits": lines <= _PRINTED_LINES,
            }
        )
    return {"rules": found, "left_out": len(view.leaders) - len(found)}


def _shortened(text: str, first_with: dict[str, str]) -> str:
    """A long rule that was given above is named, so that what differs stands out."""
    same = max((x for x in first_with if text.startswith(x)), key=len, default="")
    if len(same) < 2 * _LINE:
        return text
    return f"Sets the stock's quota as {quoted(first_with[same])} does.{text[len(same) :]}"


def _first_run(look: Look, view: View, rule: str, label: str) -> tuple[str, int]:
    """A variant's scenario and number. A view of several scenarios takes the first that it ran."""
    rows = view.rows if view.is_scenario else look.results["summary"]
    row = rows[rows["label"].eq(label) & rows["rule"].eq(rule)].iloc[0]
    return row["scenario"], int(row["variant"])
