"""Metrics of a weighted set of scenarios: those of the mixture of their replicates."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hcrpipe.core.arrays import Array
from hcrpipe.engine import metric_names, metrics
from hcrpipe.engine.references import References
from hcrpipe.engine.tally import Tally

_Z = 1.96


class Member(NamedTuple):
    """A scenario of the set, with the tally of some variants. The weights add up to 1."""

    weight: float
    references: References
    tally: Tally


def defined_in_all(known: Sequence[References], names: Sequence[str]) -> list[str]:
    """A metric that one scenario lacks has no value for the set."""
    for references in known:
        names = metrics.available(references, names)
    return list(names)


def summarise(name: str, members: Sequence[Member]) -> Array:
    """As `metrics.summarise`: STATISTICS as [statistic, variant]."""
    metric, period = metric_names.split(name)
    if metric == "risk3":
        return _worst_year(period, members)
    if metric in metric_names.MEDIANS:
        return _median(name, members)
    values = [metrics.by_replicate(name, x.tally.lanes, x.references) for x in members]
    mixture = Mixture(values, [x.weight for x in members])
    mean = _weighted([x.mean(axis=1) for x in values], members)
    return np.vstack([mean, _error(values, members), *map(mixture.quantile, metrics.QUANTILES)])


class Mixture:
    """Each scenario's values, as [variant, value], sharing its weight equally.

    A quantile is the mean of the mixture's quantile function over a width of 1 / n, where n is
    Kish's effective size. With equal shares that is `np.quantile` (Akinshin 2023,
    arXiv:2304.07265).
    """

    def __init__(self, values: Sequence[Array], weights: Sequence[float]) -> None:
        sizes = np.array([x.shape[1] for x in values])
        shares = np.repeat(np.array(weights) / sizes, sizes)
        together = np.concatenate(values, axis=1)
        order = together.argsort(axis=1, kind="stable")
        self._sorted = np.take_along_axis(together, order, axis=1)
        self._width = float(np.square(shares).sum())
        self._reached = shares[order].cumsum(axis=1)
        self._area = (shares[order] * self._sorted).cumsum(axis=1)

    def quantile(self, share: float | Array) -> Array:
        """At one share, or at each variant's own."""
        start = np.clip(share, 0, 1) * (1 - self._width) * np.ones(len(self._sorted))
        slack = 1e-7 * self._width  # so that rounding lets in no neighbouring value
        low, before = self._up_to(start, slack)
        high, after = self._up_to(start + self._width, -slack)
        return np.clip((after - before) / self._width, low, high)

    def _up_to(self, share: Array, slack: float) -> tuple[Array, Array]:
        """The quantile function at a share, and its integral from 0."""
        passed = (self._reached[:, :-1] < (share + slack)[:, None]).sum(axis=1)
        at = np.arange(len(share)), passed
        return self._sorted[at], self._area[at] - (self._reached[at] - share) * self._sorted[at]


def _weighted(values: Sequence[Array], members: Sequence[Member]) -> Array:
    """Rounding does not take it outside the values, so a chance of 1 in all is 1."""
    total = sum(x.weight * own for x, own in zip(members, values, strict=True))
    return np.asarray(np.clip(total, np.min(values, axis=0), np.max(values, axis=0)))


def _error(values: Sequence[Array], members: Sequence[Member]) -> Array:
    """The weighted mean's standard error, from each scenario's [variant, replicate].

    Scenarios with one seed share their first replicates' random numbers, so a replicate's
    deviations are added across them before they are squared. Other seeds are independent.
    """
    sizes = [x.shape[1] for x in values]
    if min(sizes) < 2:
        return np.full(len(values[0]), np.nan)
    by_seed: dict[int, Array] = {}
    for member, own, count in zip(members, values, sizes, strict=True):
        pull = by_seed.setdefault(member.references.scenario.seed, np.zeros((len(own), max(sizes))))
        scale = member.weight / np.sqrt(count * (count - 1))
        pull[:, :count] += scale * (own - own.mean(axis=1, keepdims=True))
    return np.asarray(np.sqrt(sum(np.square(x).sum(axis=1) for x in by_seed.values())))


def _median(name: str, members: Sequence[Member]) -> Array:
    """Of all years, replicates and scenarios, with Woodruff's error as in `pooled.Pool`."""
    values = [metrics.yearly_values(name, x.tally.lanes, x.references.scenario) for x in members]
    mixture = Mixture([x.reshape(len(x), -1) for x in values], [x.weight for x in members])
    median = mixture.quantile(0.5)
    error = _error([np.sign(x - median[:, None, None]).mean(axis=2) / 2 for x in values], members)
    reach = _Z * np.nan_to_num(error)
    se = (mixture.quantile(0.5 + reach) - mixture.quantile(0.5 - reach)) / (2 * _Z)
    se[np.isnan(error)] = np.nan
    return np.vstack([median, se, *map(mixture.quantile, metrics.QUANTILES)])


def _worst_year(period: str, members: Sequence[Member]) -> Array:
    """The year in which the pooled chance is highest, which need be no scenario's own worst.

    Only counts are kept by year, not which replicates they are of. So the error is the largest
    that common random numbers allow: that of the same replicates failing in each scenario.
    """
    sizes = [x.references.model.columns for x in members]
    counts = [
        x.tally.below_blim[:, np.array(scenario.window(period)) - scenario.years]
        for x in members
        for scenario in [x.references.scenario]
    ]
    pooled = _weighted([x / size for x, size in zip(counts, sizes, strict=True)], members)
    worst = np.arange(len(pooled)), pooled.argmax(axis=1)
    chances = [x[worst] / size for x, size in zip(counts, sizes, strict=True)]
    variance = np.zeros(len(pooled))
    for one, p, n in zip(members, chances, sizes, strict=True):
        for other, q, m in zip(members, chances, sizes, strict=True):
            if one.references.scenario.seed == other.references.scenario.seed:
                covariance = (np.minimum(p, q) - p * q) / max(n - 1, m - 1, 1)
                variance += one.weight * other.weight * covariance
    se = np.sqrt(variance) if min(sizes) > 1 else np.full(len(pooled), np.nan)
    below = [(np.arange(n) < x[worst][:, None]) * 1.0 for x, n in zip(counts, sizes, strict=True)]
    mixture = Mixture(below, [x.weight for x in members])
    return np.vstack([pooled[worst], se, *map(mixture.quantile, metrics.QUANTILES)])
