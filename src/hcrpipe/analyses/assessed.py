"""What a study took from an assessment: its history, the stock-recruit fit, and the assumptions."""

import numpy as np

from hcrpipe.analyses.base import Rows, Tables, rows
from hcrpipe.engine.references import all_references, best_estimates
from hcrpipe.engine.scenario import Scenario
from hcrpipe.models.age import fitting
from hcrpipe.models.age.model import AgeModel
from hcrpipe.models.age.recruitment import Curve
from hcrpipe.models.age.spec import AgeSpec
from hcrpipe.stocks.stock import Stock

_CURVES = 2000  # replicates whose curves give the band around the best one


def describe_source(scenario: Scenario) -> Tables:
    """Nothing, if the stock has no source."""
    spec = scenario.stock
    if not isinstance(spec, AgeSpec) or (stock := spec.assessed) is None:
        return {}
    notes = list(stock.notes)
    if (stock.values["landed_fraction"] < 1).any():
        counted = {"catch": "all removals, discards included", "landings": "landings only"}
        notes.append(
            f"A catch limit counts {counted[scenario.management.quota_on]} (management.quota_on)."
        )
    tables: Tables = {
        "stock_history": rows(stock.history()),
        "stock_notes": [{"note": note} for note in notes],
        "warnings": [{"rule": "", "kind": "source", "message": text} for text in stock.warnings],
    }
    if spec.recruitment.needs_source:
        years, ssb, recruits = spec.recruitment.pairs(stock)
        tables["stock_recruit"] = rows({"year": years, "ssb": ssb, "recruits": recruits})
        tables["stock_recruit_curve"] = _curves(scenario, 1.1 * max(stock.ssb.values()))
    if spec.recruitment.kinds:
        tables["stock_recruit_fits"] = _fits(scenario, spec, stock)
    return tables


def _curves(scenario: Scenario, top: float) -> Rows:
    best, every = best_estimates(scenario).model, all_references(scenario).model
    assert isinstance(best, AgeModel) and isinstance(every, AgeModel)
    ssb, curve = np.linspace(0, top, 101), every.recruitment.curve
    assert isinstance(curve, Curve)
    spread = Curve(*(x[:_CURVES] for x in curve)).recruits(ssb[:, None])
    low, middle, high = np.quantile(spread, [0.05, 0.5, 0.95], axis=1)
    recruits = best.recruitment.curve.recruits(ssb)
    return rows({"ssb": ssb, "recruits": recruits, "p05": low, "p50": middle, "p95": high})


def _fits(scenario: Scenario, spec: AgeSpec, stock: Stock) -> Rows:
    """Each kind's fit to all the pairs, and the share of replicates that took that kind."""
    pairs, found = spec.recruitment.pairs(stock), []
    taken = spec.recruitment.fitted(all_references(scenario).noise, stock).kind
    for index, kind in enumerate(spec.recruitment.kinds):
        curve, sd, _ = fitting.fit([kind], pairs.ssb, pairs.recruits)
        shapes = {"hockey_stick": curve.plateau, "ricker": curve.ricker}
        found.append(
            {
                "curve": kind,
                "a": curve.slope[0],
                "b": shapes.get(kind, curve.saturation)[0],
                "sd": sd[0],
                "autocorrelation": fitting.autocorrelation(curve, *pairs)[0],
                "share": (taken == index).mean(),
            }
        )
    return found
