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
from hcrpipe.study.reading import read_study
from hcrpipe.study.starter import Choices, starter_study

_DIES_OUT = (
    "With its recent biology and a fitted curve, the stock dies out even unfished. "
    "So init gives it the mean recruitment of the last ten years, whatever the SSB. That cannot "
    "show recruitment overfishing, or the decline that the curve implies."
)


class Trial(NamedTuple):
    """What that study shows before it is run, and how it is best written."""

    pairs: dict[str, Pair]
    warnings: list[str]
    choices: Choices = Choices()


def try_starter(stock: Stock, source: Path, settings: Mapping[str, Any]) -> Trial:
    """A study that cannot be built is warned of, and not refused: its user may mend it."""

    def built(choices: Choices) -> Scenario:
        path = Path("study.yaml")
        document = parse_document(starter_study(stock, source, settings, path, choices), path)
        document.sources.hold(stock)
        return read_study(document).cases[0].scenario

    choices, warnings = Choices(), []
    try:
        scenario = built(choices)
        if stock.productivity.recruitment:
            flat = flat_curve(scenario)
            choices, warnings = Choices(_usual_f(scenario), bool(flat)), [flat] if flat else []
        elif not best_estimates(scenario)("ssb_unfished").any():
            choices, warnings = Choices(dies_out=True), [_DIES_OUT]
            scenario = built(choices)
        pairs = compare_points(scenario)
    except InputError as error:
        pairs = {name: Pair(value, float("nan")) for name, value in own_points(stock).items()}
        return Trial(pairs, [f"Our reference points cannot be worked out: {error.cause}."])
    return Trial(pairs, differences(scenario, pairs) + warnings, choices)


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
