"""Drawing a study's figures."""

import json
from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path

from hcrpipe.core.files import atomic
from hcrpipe.report.figures import (
    catch_options,
    convergence,
    fleets,
    futures,
    hindcast,
    ices_chain,
    life_cycle,
    north_pacific,
    own,
    projections,
    rebuilding,
    rules,
    status,
    stock,
    sweeps,
)
from hcrpipe.report.figures.drawing import Drawing
from hcrpipe.report.figures.saving import save, styled
from hcrpipe.report.look import Look
from hcrpipe.results.opening import Results

DRAWERS: dict[Callable[[Look], Iterator[Drawing]], str] = {
    sweeps.trade_offs: "Trade-offs",
    sweeps.rule_sweeps: "Trade-offs",
    sweeps.scenario_sweeps: "Trade-offs",
    rules.medians: "Trade-offs",
    fleets.by_fleet: "Fleets",
    futures.futures: "Outlook",
    status.status: "Status",
    futures.fans: "Fans",
    projections.projections: "Futures",
    catch_options.catch_options: "Futures",
    rebuilding.rebuilding: "Futures",
    north_pacific.seven_scenarios: "Futures",
    rules.shapes: "Rules",
    ices_chain.choosing_blim: "Stock",
    ices_chain.steps: "Stock",
    stock.yield_and_risk: "Stock",
    stock.history: "Stock",
    stock.stock_recruit: "Stock",
    hindcast.hindcasts: "Stock",
    life_cycle.life_cycle: "Stock",
    own.own_figures: "Study",
    convergence.convergence: "Precision",
}
"""With the section of the report that each goes in."""


def draw_figures(results_folder: Path, output: Path) -> None:
    """Save every figure that the study's tables allow, and a list of their captions."""
    look, index = Look(Results(results_folder)), []
    # The study's own figures keep their names, whichever of ours has the same.
    taken = Counter(figure["name"] for figure in look.study["figures"])
    with atomic(output) as scratch, styled():
        scratch.mkdir()
        for drawer, section in DRAWERS.items():
            for name, figure, caption, scenario in drawer(look):
                kind = name
                if section != "Study":
                    taken[kind] += 1
                    name += f".{taken[kind]}" * (taken[kind] > 1)
                save(figure, scratch, name)
                about = {"name": name, "kind": kind, "section": section, "scenario": scenario}
                index.append(about | {"caption": caption})
        (scratch / "captions.json").write_text(json.dumps(index, indent=1), encoding="utf-8")
