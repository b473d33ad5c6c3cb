"""A folder of several fitted reports as a weighted set, with a scenario for each."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from hcrpipe.core.errors import InputError, suggest
from hcrpipe.study.document import Document, parse_document
from hcrpipe.study.scenarios import merge, value_at, with_value

_SOURCE, _RECRUITMENT = ("stock", "source"), ("stock", "recruitment")
_SCENARIOS = """\
# A scenario for each report. The keys above are those of {first}, and the others replace them.
# CHECK the weights: the report pools the scenarios by them. See: hcrpipe docs sets
scenarios:
{entries}

"""


def with_report_set(document: Document) -> dict[str, Any]:
    """The study's data, with a scenario for each report if `stock.source` is a folder of them.

    A scenario that has a report's name adds its own keys. If all name their own sources, the
    folder is not used.
    """
    raw: dict[str, Any] = document.data
    folder, entries = value_at(raw, _SOURCE), raw.get("scenarios") or []
    if not (isinstance(folder, str) and isinstance(entries, list | tuple)):
        return raw
    if not all(isinstance(entry, dict) for entry in entries):
        return raw
    from hcrpipe.stocks.readers import report_set, unfinished_runs_warning

    inherits = [value_at(merge(raw, entry), _SOURCE) == folder for entry in entries]
    path = document.sources.path(folder)
    if (entries and not any(inherits)) or not (reports := report_set(path)):
        return raw
    names, found = [str(entry.get("name")) for entry in entries], list(entries)
    for index, name in enumerate(names):
        if inherits[index] and name not in reports:
            cause = f"the study's source is a set of reports, and none of them is named '{name}'"
            hint = f"Name a report, or give it its own stock.source. {suggest(name, reports)}"
            raise InputError(cause, hint, place=("scenarios", index, "name"))
    found += [{"name": name} for name in reports if name not in names]
    members = [at for at in range(len(found)) if at >= len(entries) or inherits[at]]
    unweighted = [str(found[at]["name"]) for at in members if "weight" not in found[at]]
    document.warnings += unfinished_runs_warning(path)
    if unweighted and any(entry.get("weight") for entry in entries):
        document.warnings.append(f"No weight is given for {', '.join(unweighted)}, so each has 1.")
    for at in members:
        source = (Path(folder.strip()) / reports[str(found[at]["name"])].name).as_posix()
        entry = with_value({"weight": 1} | found[at], _SOURCE, source)
        found[at] = _with_own_curve(entry, merge(raw, entry)["stock"], document)
    return raw | {"scenarios": found}


def _with_own_curve(entry: dict[str, Any], stock: dict[str, Any], document: Document) -> Any:
    """Where the study names no curve, the report's own, with any keys that the study does give."""
    given = stock.get("recruitment") or {}
    if not isinstance(given, dict) or "curve" in given or "weight_scale" in stock:
        return entry
    own = document.sources.stock(stock["source"], {}, None, None).productivity.recruitment
    return with_value(entry, _RECRUITMENT, own | given) if own else entry


def set_starter(studies: Mapping[str, str], output: Path) -> str:
    """One study from the text of each report's own: the first's, with the others as scenarios."""
    data = {name: parse_document(text, output).data for name, text in studies.items()}
    first, lines = next(iter(studies)), []
    for name, own in data.items():
        stock = {"source": own["stock"]["source"]} | _changes(data[first]["stock"], own["stock"])
        if name != first:  # amounts are written even where they are the first's
            stock["recruitment"] = stock.get("recruitment", {}) | own["stock"]["recruitment"]
            stock |= {key: x for key, x in own["stock"].items() if key == "weight_scale"}
        lines += [f"  - name: {_flow(name)}", "    weight: 1", "    stock:"]
        lines += [f"      {key}: {_flow(value)}" for key, value in stock.items()]
        if name != first:
            lines.append(f"    reference_points: {_flow(own['reference_points'])}  # CHECK")
    before, after = studies[first].rsplit("\nmanagement:\n", 1)
    scenarios = _SCENARIOS.format(first=_flow(first), entries="\n".join(lines))
    return f"{before}\n{scenarios}management:\n{after}"


def _changes(base: dict[str, Any], own: dict[str, Any]) -> dict[str, Any]:
    """What a scenario must say to turn `base` into `own`. None removes a key."""
    return {
        key: _changes(base[key], own[key])
        if isinstance(base.get(key), dict) and isinstance(own.get(key), dict)
        else own.get(key)
        for key in own | base
        if own.get(key) != base.get(key)
    }


def _flow(value: Any) -> str:
    """As YAML on one line."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {_flow(x)}" for key, x in value.items()) + "}"
    return json.dumps(value, ensure_ascii=False)
