"""Drawing a study's figures."""

import json
from pathlib import Path

import matplotlib

from hcrpipe.core.files import atomic
from hcrpipe.report.figures import life_cycle, own, rules, stock
from hcrpipe.report.style import SETTINGS, Look
from hcrpipe.results.store import Results

_DRAWERS = (
    rules.shapes,
    rules.medians,
    life_cycle.life_cycle,
    stock.history,
    stock.stock_recruit,
    stock.yield_and_risk,
    own.own_figures,
)


def draw_figures(results_folder: Path, output: Path) -> None:
    """Save every figure that the study's tables allow, and a list of their captions."""
    look, index = Look(Results(results_folder)), []
    with atomic(output) as scratch, matplotlib.rc_context(SETTINGS):
        scratch.mkdir()
        for drawer in _DRAWERS:
            for drawing in drawer(look):
                drawing.figure.savefig(scratch / f"{drawing.name}.png")
                drawing.figure.savefig(scratch / f"{drawing.name}.svg", metadata={"Date": None})
                index.append({"name": drawing.name, "caption": drawing.caption})
        (scratch / "captions.json").write_text(json.dumps(index, indent=1), encoding="utf-8")
