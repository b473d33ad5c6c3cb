"""An assessment's reference points, beside those of the study that `hcrpipe init` would write."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from hcrpipe.analyses.source_points import Pair, compare_points, differences, flat_curve, own_points
from hcrpipe.core.errors import InputError
from hcrpipe.engine.references import best_estimates
from hcrpipe.engine.scenario import Scenario
from hcrpipe.stocks.stock import Stock
from hcrpipe.study.document import parse_document
from hcrpipe.study.starter import starter_study
from hcrpipe.study.study import read_study


class Trial(NamedTuple):
    """What that study shows before it is run."""

    pairs: dict[str, Pair]
    warnings: list[str]
    usual_f: float | None = None
    """The middle of the levels of F that are worth trying, where the source has a curve."""
    is_flat: bool = False
    """Whether that curve hardly depends on SSB."""


def try_starter(stock: Stock, source: Path, settings: Mapping[str, Any]) -> Trial:
    """Nothing is found for a source with no curve and no reference points."""
    own, has_curve = own_points(stock), bool(stock.productivity.recruitment)
    if not (own or has_curve):
        return Trial({}, [])
    path = Path("study.yaml")
    document = parse_document(starter_study(stock, source, settings, path), path)
    document.sources.hold(stock)
    try:
        scenario = read_study(document).cases[0].scenario
        pairs, flat = compare_points(scenario), flat_curve(scenario)
        usual = _usual_f(scenario) if has_curve else None
    except InputError as error:
        pairs = {name: Pair(value, float("nan")) for name, value in own.items()}
        return Trial(pairs, [f"Our reference points cannot be worked out: {error.cause}."])
    return Trial(pairs, differences(scenario, pairs) + ([flat] if flat else []), usual, bool(flat))


def _usual_f(scenario: Scenario) -> float | None:
    """Fmsy, which a flat curve puts out of all reach: so at most twice F40%, and 1."""
    ours = best_estimates(scenario)
    usual = float(np.nanmin([ours("f_msy")[0], 2 * ours("f_spr40")[0], 1]))
    return usual if usual > 1e-3 else None


def points_as_text(pairs: Mapping[str, Pair]) -> list[str]:
    """The lines of a table, and a blank one."""
    lines = [f"{'reference point':<18} {'source':>12} {'ours':>12} {'gap':>7}"]
    for name, pair in pairs.items():
        ours = f"{pair.ours:>12.6g} {pair.difference:>+7.1%}" if pair.ours >= 0 else "not computed"
        lines.append(f"{name:<18} {pair.source:>12.6g} {ours}")
    return [*lines, ""] if pairs else []
