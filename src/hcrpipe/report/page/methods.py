"""The page's account of the study's settings, and of what it leaves out."""

import json
from typing import Any

from hcrpipe.report.look import Look
from hcrpipe.report.page.views import View, worst_case_scope
from hcrpipe.results.layout import FOLLOWED_RULES

_SCENARIOS, _RULES = 40, 600


def settings(look: Look) -> dict[str, Any]:
    """The first scenario's settings, and where the next ones differ from it."""
    table = look.results["parameters"]
    groups = [
        (name, dict(zip(rows["key"], rows["value"], strict=True)))
        for name, rows in table.groupby("scenario", sort=False)
    ]
    base = groups[0][1]
    changes = [
        (
            name,
            _cut(
                "; ".join(
                    f"{k}: {own.get(k, 'none')}" for k in base | own if own.get(k) != base.get(k)
                )
            ),
        )
        for name, own in groups[1:_SCENARIOS]
    ]
    kept = {key: _cut(value) for key, value in base.items() if value != "[]"}
    return {"base": kept, "changes": changes, "more": max(len(groups) - _SCENARIOS, 0)}


def rule_parameters(look: Look) -> list[tuple[str, str]]:
    """Each rule's name, and its entry on one line."""
    return [
        (rule["name"], _brief({k: v for k, v in rule.items() if k != "name"}))
        for rule in look.study["rules"][:_RULES]
    ]


def _brief(value: Any) -> str:
    if isinstance(value, dict):
        return "; ".join(
            f"{k}: {_brief(v)}" for k, v in value.items() if v not in (None, [], "inf")
        )
    if isinstance(value, list):
        if len(value) > 14:
            return (
                f"[{_brief(value[0])}, {_brief(value[1])}, \u2026, "
                f"{_brief(value[-1])}] ({len(value):,} values)"
            )
        return f"[{', '.join(map(_brief, value))}]"
    if isinstance(value, float):
        return f"{value:g}"
    return value if isinstance(value, str) else json.dumps(value)


def _cut(text: str) -> str:
    return text if len(text) < 600 else text[:600] + "\u2026"


def omissions(look: Look, views: list[View], data: list[dict[str, Any]]) -> list[str]:
    """A sentence for each. `data` is the script's, by view."""
    if not views:
        return []
    all_count = len(worst_case_scope(look)[0]) == look.best["scenario"].nunique()
    found, shown = [], [view for view in views if view.is_scenario]
    if (count := look.best["scenario"].nunique()) > len(shown):
        found.append(
            f"{count - len(shown):,} of the {count:,} scenarios have no table here."
            + " They count in the worst case." * (views[-1].is_worst and all_count)
        )
    if count > 1 and not views[-1].is_worst:
        why = "no rule ran in two scenarios" if look.same_units else "the units differ"
        found.append(f"There is no worst case, as {why}.")
    if count > len(look.followed):
        found.append(f"Figures are drawn for {len(look.followed)} of the {count:,} scenarios.")
    if len(look.rules) > FOLLOWED_RULES:
        found.append(f"Figures follow the first {FOLLOWED_RULES} of the {len(look.rules):,} rules.")
    view, plotted = max(zip(views, data, strict=True), key=lambda pair: len(pair[0].rows))
    for what, kept in (
        ("The decision table has", len(view.tabled)),
        ("The explorer has", len(plotted["index"])),
    ):
        if kept < len(view.rows):
            found.append(
                f"{what} {kept:,} of the {len(view.rows):,} variants of a scenario, "
                "with each rule's best among them. tables/summary.csv has all."
            )
    return found
