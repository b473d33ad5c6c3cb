"""An assessment's own reference points, beside those of a study of it."""

from typing import Any, NamedTuple

import numpy as np

from hcrpipe.engine.references import best_estimates
from hcrpipe.engine.scenario import Scenario
from hcrpipe.models.age.source import benchmark_stock
from hcrpipe.models.age.spec import AgeSpec
from hcrpipe.stocks.stock import Stock

_CLOSE = 0.1


class Pair(NamedTuple):
    """One reference point. Ours is NaN if the study has none."""

    source: float
    ours: float

    @property
    def difference(self) -> float:
        """Ours less the source's, as a share of that."""
        return self.ours / self.source - 1


def own_points(stock: Stock) -> dict[str, float]:
    """The source's. Its Fmsy is put into our measure of F, if its F at age is known."""
    known = stock.productivity
    points = dict(known.reference_points)
    if known.benchmarks and points.keys() & {"msy", "catch_msy"}:
        points["f_msy"] = float(benchmark_stock(stock).f[0])
    return {name: value for name, value in points.items() if 0 < value < np.inf}


def compare_points(scenario: Scenario) -> dict[str, Pair]:
    """By name. Ours are those of the best estimates."""
    spec = scenario.stock
    if not (isinstance(spec, AgeSpec) and spec.assessed and (own := own_points(spec.assessed))):
        return {}
    ours, pairs = best_estimates(scenario), {}
    for name, value in own.items():
        known = name in ours.names() or ours.model.reference_point(name)
        pairs[name] = Pair(value, float(ours(name)[0]) if known else np.nan)
    return pairs


def differences(scenario: Scenario, pairs: dict[str, Pair]) -> list[str]:
    """A warning if any differ by over 10%, with the likely causes."""
    far = [f"{k} by {x.difference:+.0%}" for k, x in pairs.items() if abs(x.difference) > _CLOSE]
    if not far:
        return []
    spec = scenario.stock
    assert isinstance(spec, AgeSpec) and spec.assessed
    known, causes = spec.assessed.productivity, []
    years = spec.biology_years, spec.selectivity_years
    if known.benchmarks and years != ("benchmarks", "benchmarks"):
        causes.append("For its biology, set biology_years and selectivity_years to benchmarks.")
    if known.recruitment and not _same(spec.recruitment.model_dump(), known.recruitment):
        causes.append("Its recruitment is another: hcrpipe init writes that.")
    if spec.sexes == "merged" and spec.assessed.sexes:
        causes.append("It keeps the sexes apart, and this study merges them.")
    causes += known.causes
    if not causes and not (known.benchmarks and known.recruitment):
        causes.append("The source does not hold all the biology and recruitment behind them.")
    return [
        " ".join([f"Reference points differ from the source's own: {', '.join(far)}.", *causes])
    ]


def _same(ours: dict[str, Any], own: dict[str, Any]) -> bool:
    """Whether two curves are one, whatever their noise."""
    return all(
        np.isclose(ours[key], value, rtol=1e-3, atol=0)
        if isinstance(value, float) and isinstance(ours.get(key), float)
        else ours.get(key) == value
        for key, value in own.items()
        if key not in ("sd", "autocorrelation", "bias_correction", "lag", "clip")
    )
