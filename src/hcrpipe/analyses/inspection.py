"""An assessment's reference points, beside those of the study that `hcrpipe init` would write."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from hcrpipe.analyses.source_points import Pair, compare_points, differences, own_points
from hcrpipe.core.errors import InputError
from hcrpipe.stocks.stock import Stock
from hcrpipe.study.document import parse_document
from hcrpipe.study.starter import starter_study
from hcrpipe.study.study import read_study


def starter_points(
    stock: Stock, source: Path, settings: Mapping[str, Any]
) -> tuple[dict[str, Pair], list[str]]:
    """The pairs by name, and warnings."""
    if not (own := own_points(stock)):
        return {}, []
    path = Path("study.yaml")
    document = parse_document(starter_study(stock, source, settings, path), path)
    document.sources.hold(stock)
    try:
        scenario = read_study(document).cases[0].scenario
        pairs = compare_points(scenario)
    except InputError as error:
        pairs = {name: Pair(value, float("nan")) for name, value in own.items()}
        return pairs, [f"Our reference points cannot be worked out: {error.cause}."]
    return pairs, differences(scenario, pairs)


def points_as_text(pairs: Mapping[str, Pair]) -> list[str]:
    """The lines of a table, and a blank one."""
    lines = [f"{'reference point':<18} {'source':>12} {'ours':>12} {'gap':>7}"]
    for name, pair in pairs.items():
        ours = f"{pair.ours:>12.6g} {pair.difference:>+7.1%}" if pair.ours >= 0 else f"{'-':>12}"
        lines.append(f"{name:<18} {pair.source:>12.6g} {ours}")
    return [*lines, ""] if pairs else []
