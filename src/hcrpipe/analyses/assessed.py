"""What a study took from an assessment: its history, the stock-recruit fit, and the assumptions."""

import re

import numpy as np

from hcrpipe.analyses.base import Rows, Tables, rows, warned
from hcrpipe.analyses.diagnostics.fits import of_fit, of_residuals
from hcrpipe.analyses.source_points import compare_points, differences, flat_curve
from hcrpipe.engine.references import all_references, best_estimates
from hcrpipe.engine.scenario import Scenario
from hcrpipe.equations.stock_recruit import Curve
from hcrpipe.models.age import deviations, fitting
from hcrpipe.models.age.model import AgeModel
from hcrpipe.models.age.pairs import all_pairs
from hcrpipe.models.age.recruitment_spec import RecruitmentSpec
from hcrpipe.models.age.spec import AgeSpec
from hcrpipe.stocks.stock import Stock

_CURVES = 2000  # replicates whose curves give the band around the best one
_FLEETS_MERGED = re.compile(r"\bfleets (\(.*\) )?are merged")  # as the readers word it


def describe_source(scenario: Scenario) -> Tables:
    """Nothing, if the stock has no source."""
    spec = scenario.stock
    if not isinstance(spec, AgeSpec) or (stock := spec.assessed) is None:
        return {}
    are_apart = any(fleet.source for fleet in spec.fleets.values())
    notes = [x for x in spec.source_notes() if not (are_apart and _FLEETS_MERGED.search(x))]
    if (stock.values["landed_fraction"] < 1).any():
        counted = {"catch": "all removals, discards included", "landings": "landings only"}
        notes.append(
            f"A catch limit counts {counted[scenario.management.quota_on]} (management.quota_on)."
        )
    tables: Tables = {
        "stock_history": rows(stock.history()),
        "stock_notes": [{"note": note} for note in notes],
        "warnings": warned("source", [*stock.warnings, *spec.doubts_of_refit()]),
    }
    if points := compare_points(scenario):
        tables["source_reference_points"] = [
            {"name": name, "source": x.source, "ours": x.ours, "difference": x.difference}
            for name, x in points.items()
        ]
        tables["warnings"] += warned("source", differences(scenario, points))
    tables["warnings"] += warned("source", [flat_curve(scenario)])
    given, doubts = spec.recruitment, list[str]()
    if given.needs_source:
        pairs = given.pairs(stock)
    else:
        pairs = all_pairs(stock, given.lag_of(stock.ages[0])).with_parents()
    if len(pairs.years):
        shown = {"year": pairs.years, "ssb": pairs.ssb, "recruits": pairs.recruits}
        if given.covariate and given.needs_parents:
            shown["covariate"] = given.covariate.of(pairs.years)
        best = best_estimates(scenario).model
        assert isinstance(best, AgeModel)
        tables["stock_recruit"] = rows(shown)
        tables["stock_recruit_curve"] = _curves(scenario, best, 1.1 * max(stock.ssb.values()))
        doubts += of_residuals(best.recruitment)
    if given.kinds:
        fits = spec.fitted(all_references(scenario).noise)
        tables["stock_recruit_fits"] = _fits(given, stock, fits)
        doubts += of_fit(given, stock, fits)
    tables["warnings"] += warned("fit", doubts)
    return tables


def _curves(scenario: Scenario, best: AgeModel, top: float) -> Rows:
    every = all_references(scenario).model
    assert isinstance(every, AgeModel)
    ssb, curve = np.linspace(0, top, 101), every.recruitment.curve
    if isinstance(curve, Curve):
        curve = Curve(*(x[:_CURVES] for x in curve))
    spread = [curve.recruits(one)[:_CURVES].copy() for one in ssb[:, None]]
    low, middle, high = np.quantile(spread, [0.05, 0.5, 0.95], axis=1)
    recruits = best.recruitment.curve.recruits(ssb)
    return rows({"ssb": ssb, "recruits": recruits, "p05": low, "p50": middle, "p95": high})


def _fits(spec: RecruitmentSpec, stock: Stock, replicates: fitting.Fit) -> Rows:
    """Each kind's fit to all the pairs, and the share of replicates that took that kind.

    `sd` and `autocorrelation` are those that are simulated with it; of a draw, the median.
    """
    found, rho = [], spec.autocorrelation
    for index, kind in enumerate(spec.kinds):
        (curve, sd, _, coefficient, _), pairs = spec.best_fit(kind, stock)
        correlation = fitting.autocorrelation(curve, *pairs)[0]
        simulated, estimated = sd[0], correlation
        if replicates.autocorrelation is not None:
            simulated, estimated = np.median(replicates.sd), np.median(replicates.autocorrelation)
        simulated = spec.sd.median if spec.sd else simulated
        if spec.residuals == "smoothed":
            width = deviations.bandwidth(fitting.residuals(curve, pairs.ssb, pairs.recruits))
            simulated = np.hypot(simulated, width[0])
        found.append(
            {
                "curve": kind,
                "a": curve.slope[0],
                "b": curve.shape(kind)[0],
                "sd": simulated,
                "autocorrelation": estimated if isinstance(rho, str) else rho.median,
                "share": (replicates.kind == index).mean(),
                "residual_sd": sd[0],
                "residual_autocorrelation": correlation,
                **({"coefficient": coefficient[0]} if spec.covariate else {}),
            }
        )
    return found
