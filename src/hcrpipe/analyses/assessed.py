"""What a study took from an assessment: its history, the stock-recruit fit, and the assumptions."""

import numpy as np

from hcrpipe.analyses.base import Rows, Tables, rows
from hcrpipe.analyses.diagnostics.fits import of_fit
from hcrpipe.engine.references import all_references, best_estimates
from hcrpipe.engine.scenario import Scenario
from hcrpipe.models.age import fitting
from hcrpipe.models.age.model import AgeModel
from hcrpipe.models.age.recruitment import Curve
from hcrpipe.models.age.recruitment_spec import Pairs, RecruitmentSpec
from hcrpipe.models.age.spec import AgeSpec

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
        pairs = spec.recruitment.pairs(stock)
        fits = spec.recruitment.fitted(all_references(scenario).noise, stock)
        tables["stock_recruit_fits"] = _fits(spec.recruitment, pairs, fits)
        doubts = of_fit(spec.recruitment, pairs, fits)
        tables["warnings"] += [{"rule": "", "kind": "fit", "message": text} for text in doubts]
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


def _fits(spec: RecruitmentSpec, pairs: Pairs, replicates: fitting.Fit) -> Rows:
    """Each kind's fit to all the pairs, and the share of replicates that took that kind.

    `sd` and `autocorrelation` are those that are simulated with it; of a draw, the median.
    """
    found, rho = [], spec.autocorrelation
    for index, kind in enumerate(spec.kinds):
        curve, sd, _ = fitting.fit([kind], pairs.ssb, pairs.recruits)
        correlation = fitting.autocorrelation(curve, *pairs)[0]
        found.append(
            {
                "curve": kind,
                "a": curve.slope[0],
                "b": curve.shape(kind)[0],
                "sd": spec.sd.median if spec.sd else sd[0],
                "autocorrelation": correlation if isinstance(rho, str) else rho.median,
                "share": (replicates.kind == index).mean(),
                "residual_sd": sd[0],
                "residual_autocorrelation": correlation,
            }
        )
    return found
