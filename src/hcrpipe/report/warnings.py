"""Like warnings as one: those that differ only in their scenario, their rule and their numbers."""

import re
from collections import Counter, defaultdict
from typing import Any, NamedTuple

import pandas as pd

from hcrpipe.analyses.diagnostics.study import in_words

# A number that is no part of a name, as that of `risk3` is, nor of a quoted one.
_NUMBER = r"(?<![\w.])-?\d+(?:,\d{3})*(?:\.\d+)?(?:e[+-]?\d+)?%?(?!\w|\.\d)"
_QUOTED = r"(?<!\w)'[^']*'"
_ESTIMATE = re.compile(r" \(\S+ \+/- \S+\)")
_FIRST = ("limits", "replicates", "tuning", "failed_fits", "unsolved", "collapsed", "catch")
_LAST = ("unused", "policy", "audit", "file")
_NAMED = 3


class Group(NamedTuple):
    """A message, with a range for each number that varies. No scenarios or rules means all."""

    kind: str
    times: int
    scenarios: list[str]
    rules: list[str]
    message: str


def grouped(warnings: pd.DataFrame) -> list[Group]:
    """The table's groups, beginning with the kinds that can change which rule is chosen."""
    groups, seen = defaultdict(list), Counter[tuple[object, ...]]()
    for row in warnings.fillna("").to_dict("records"):
        wording, row["values"] = _taken_apart(row["message"], row["rule"])
        # Two of one scenario and rule are about different things, such as two ages.
        seen[place := (row["kind"], wording, row["scenario"], row["rule"])] += 1
        groups[row["kind"], wording, seen[place]].append(row)
    found = [_merged(wording, rows) for (_, wording, _), rows in groups.items()]
    rank = {x: i - len(_FIRST) for i, x in enumerate(_FIRST)} | dict.fromkeys(_LAST, 1)
    return sorted(found, key=lambda group: rank.get(group.kind, 0))


def grouped_table(warnings: pd.DataFrame) -> pd.DataFrame:
    """The groups, as the page lists them."""
    rows = [
        (x.kind, x.times, x.message, _named(x.scenarios, 200), _named(x.rules, 200))
        for x in grouped(warnings)
    ]
    return pd.DataFrame(rows, columns=["kind", "times", "message", "scenarios", "rules"])


def warning_lines(warnings: pd.DataFrame, most: int) -> list[str]:
    """A line for each group. Past `most`, each kind has its turn first, and the rest are named."""
    groups, seen, turns = grouped(warnings), Counter[str](), []
    for group in groups:
        seen[group.kind] += 1
        turns.append(seen[group.kind])
    kept = sorted(range(len(groups)), key=turns.__getitem__)[:most]
    lines, rest = [], Counter[str]()
    for index, group in enumerate(groups):
        if index in kept:
            lines.append(_line(group))
        else:
            rest[group.kind] += group.times
    if rest:
        kinds = ", ".join(f"{kind} ({count:,})" for kind, count in rest.items())
        lines.append(f"More warnings are in tables/warnings.csv: {kinds}")
    return lines


def _taken_apart(message: str, rule: str) -> tuple[tuple[str, ...], list[str]]:
    """The fixed words, and what stands between them: numbers, and "" for the rule's own label."""
    label = rf"(?:(?<=for )|(?<=is )){re.escape(rule)}(?: \([^()]*=[^()]*\))?(?=[,;.]| and |$)"
    pattern = f"(?P<label>{label if rule else '(?!)'})|(?P<quoted>{_QUOTED})|{_NUMBER}"
    text, words, values, end = _ESTIMATE.sub("", message), [], [], 0
    for match in re.finditer(pattern, text):
        if not match["quoted"]:
            words.append(text[end : match.start()])
            values.append("" if match["label"] else match[0])
            end = match.end()
    return (*words, text[end:]), values


def _merged(wording: tuple[str, ...], rows: list[dict[Any, Any]]) -> Group:
    scenarios, rules = (
        list(dict.fromkeys(row[x] for row in rows)) * all(row[x] for row in rows)
        for x in ("scenario", "rule")
    )
    message = rows[0]["message"]
    if any(row["message"] != message for row in rows):
        label = " or ".join(rules) if 0 < len(rules) <= _NAMED else "one of several rules"
        columns = zip(*(row["values"] for row in rows), strict=True)
        between = [_span(values) if all(values) else label for values in columns]
        message = "".join(x + y for x, y in zip(wording, [*between, ""], strict=True))
    return Group(rows[0]["kind"], len(rows), scenarios, rules, message)


def _span(numbers: tuple[str, ...]) -> str:
    ordered = sorted(numbers, key=lambda x: float(x.replace(",", "").removesuffix("%")))
    return " to ".join(dict.fromkeys([ordered[0], ordered[-1]]))


def _named(names: list[str], room: int) -> str:
    """As many as fit, and at least one. A name may have commas of its own."""
    count = 1
    while count < len(names) and len("; ".join(names[: count + 1])) <= room:
        count += 1
    return "; ".join(names[:count]) + f" and {len(names) - count:,} more" * (count < len(names))


def _line(group: Group) -> str:
    scenarios, rules = _named(group.scenarios, 40), _named(group.rules, 60)
    if group.times == 1:
        return in_words({"scenario": scenarios, "rule": rules, "message": group.message})
    if len(group.scenarios) > 1 and len(scenarios) > 50:
        scenarios = f"{len(group.scenarios):,} scenarios"
    where = f", in {scenarios}" * bool(scenarios) + f", for {rules}" * bool(rules)
    return f"Warning ({group.times:,} times{where}): {group.message}"
