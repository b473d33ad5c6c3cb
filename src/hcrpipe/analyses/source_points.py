"""An assessment's own reference points, beside those of a study of it."""

from typing import Any, NamedTuple

import numpy as np

from hcrpipe.core.arrays import ratio
from hcrpipe.engine.references import best_estimates
from hcrpipe.engine.scenario import Scenario
from hcrpipe.models.age.model import AgeModel
from hcrpipe.models.age.source import benchmark_stock
from hcrpipe.models.age.spec import AgeSpec
from hcrpipe.stocks.stock import Stock

_CLOSE = 0.1
_CLOSE_IF_EXPLAINED = 0.05  # where its benchmarks are ours too, and a cause is known
_FLAT = 0.98  # a steepness
_AT_THE_PROXY = {"ssb_msy_proxy": "ssb", "catch_msy_proxy": "catch"}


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
        if name in _AT_THE_PROXY and not known and spec.assessed.productivity.benchmarks:
            assert isinstance(ours.model, AgeModel)
            settled = ours.model.equilibrium(benchmark_stock(spec.assessed).f)
            pairs[name] = Pair(value, float(getattr(settled, _AT_THE_PROXY[name])[0]))
    return pairs


def flat_curve(scenario: Scenario) -> str | None:
    """A warning if the study has the source's own curve, and that hardly depends on SSB."""
    spec = scenario.stock
    own = isinstance(spec, AgeSpec) and spec.assessed and spec.assessed.productivity.recruitment
    if not own or own["curve"] not in ("constant", "beverton_holt"):
        return None
    assert isinstance(spec, AgeSpec)
    if not _same(spec.recruitment.model_dump(), own):
        return None
    model = best_estimates(scenario).model
    assert isinstance(model, AgeModel)
    unfished = model.unfished
    steepness = ratio(model.recruitment.curve.recruits(0.2 * unfished.ssb), unfished.recruits)[0]
    if steepness < _FLAT:
        return None
    return (
        f"The source's curve has a steepness of {steepness:.3g}, so recruitment holds up until "
        "the stock is nearly gone. The study cannot show recruitment overfishing, and its Fmsy "
        "and safe F may be far too high. Try a lower steepness too, or a fitted hockey_stick."
    )


def differences(scenario: Scenario, pairs: dict[str, Pair]) -> list[str]:
    """A warning if any differ by over 10%, or by over 5% for a known cause, with the causes."""
    spec = scenario.stock
    assert isinstance(spec, AgeSpec) and spec.assessed
    known, causes = spec.assessed.productivity, []
    close = _CLOSE_IF_EXPLAINED if known.benchmarks and known.causes else _CLOSE
    far = [f"{k} by {x.difference:+.0%}" for k, x in pairs.items() if abs(x.difference) > close]
    if not far:
        return []
    years = spec.biology_years, spec.selectivity_years
    if spec.replaced_biology:
        causes.append(f"The study replaces its {' and '.join(spec.replaced_biology)}.")
    elif known.benchmarks and years != ("benchmarks", "benchmarks"):
        causes.append("For its biology, set biology_years and selectivity_years to benchmarks.")
    if known.recruitment and not _same(spec.recruitment.model_dump(), known.recruitment):
        causes.append("Its recruitment is another: hcrpipe init writes that.")
    if spec.sexes == "merged" and spec.assessed.sexes:
        causes.append("It keeps the sexes apart, and this study merges them.")
    if spec.fleet_names:
        causes.append("Ours are under this study's fleets and allocation.")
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
