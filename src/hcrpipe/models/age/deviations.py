"""Noise around a stock-recruit curve that is not lognormal."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from hcrpipe.core.arrays import Array, total
from hcrpipe.core.noise import Noise
from hcrpipe.models.age.recruitment import LastResidual, Recruitment

_EXACT_YEARS = 12  # of an autocorrelated series' memory; what is older is nearly normal


@dataclass(frozen=True)
class Resampled(Recruitment):
    """One of some past log residuals, each as likely, plus normal noise of SD `bandwidth`.

    With autocorrelation rho, that draw u is only the year's news: about the residuals' mean,
    e[y] = rho e[y - 1] + sqrt(1 - rho^2) u[y], as in ICES's evaluations of 2019 (WKNSMSE).
    """

    residuals: Array
    """As [year, column]."""
    bandwidth: Array
    bias_correction: bool
    autocorrelation: Array = field(default_factory=lambda: np.zeros(1))
    last: LastResidual | None = None
    """What the series goes on from. Without it, it starts at random."""

    def deviations(self, noise: Noise) -> Iterator[Array]:
        """Drawn with replacement, and over their mean if the bias is corrected."""
        bias, rho, centre = (
            self._mean if self.bias_correction else 1,
            self.autocorrelation,
            self._centre,
        )
        news = self._news(noise)
        deviation = next(news)
        if self.last:
            before = self.last.carried(noise, rho, centre, np.sqrt(self._variance)) - centre
            deviation = rho * before + np.sqrt(1 - rho**2) * deviation
        while True:
            yield np.exp(centre + deviation) / bias
            deviation = rho * deviation + np.sqrt(1 - rho**2) * next(news)

    def mean_deviation(self) -> Array:
        """The long-run mean of the multiplier."""
        return np.ones(1) if self.bias_correction else self._mean

    def _news(self, noise: Noise) -> Iterator[Array]:
        shape, columns = (len(self.residuals), noise.columns), np.arange(noise.columns)
        past = np.broadcast_to(self.residuals - self._centre, shape)
        picked = (past[i, columns] for i in noise.choice("recruitment", len(past)))
        if not self.bandwidth.any():
            return picked
        blurs = noise.normal("recruitment.kernel")
        return (x + self.bandwidth * z for x, z in zip(picked, blurs, strict=False))

    @cached_property
    def _centre(self) -> Array:
        return total(self.residuals) / len(self.residuals)

    @cached_property
    def _variance(self) -> Array:
        return total((self.residuals - self._centre) ** 2) / len(self.residuals) + self.bandwidth**2

    @cached_property
    def _mean(self) -> Array:
        """Each earlier year's news adds a factor: the mean of exp(its weight times u)."""
        rho, gaps = self.autocorrelation, self.residuals - self._centre
        older = rho ** (2 * _EXACT_YEARS)
        mean = np.exp(self._centre + ((1 - older) * self.bandwidth**2 + older * self._variance) / 2)
        for age in range(_EXACT_YEARS if rho.any() else 1):
            mean = mean * (total(np.exp(np.sqrt(1 - rho**2) * rho**age * gaps)) / len(gaps))
        return np.asarray(mean)


def bandwidth(residuals: Array) -> Array:
    """Silverman's rule as in R's `bw.nrd0`: 0.9 min(sd, IQR / 1.34) n^-0.2, for each column."""
    n = len(residuals)
    sd = np.sqrt(total((residuals - total(residuals) / n) ** 2) / (n - 1))
    low, high = np.quantile(residuals, [0.25, 0.75], axis=0)
    return np.asarray(0.9 * np.where(high > low, np.minimum(sd, (high - low) / 1.34), sd) * n**-0.2)


@dataclass(frozen=True)
class InverseGaussian(Recruitment):
    """An inverse Gaussian deviation of mean 1, as in the North Pacific's projection model."""

    variance: Array
    """The mean of recruitment over its harmonic mean, less 1."""

    def deviations(self, noise: Noise) -> Iterator[Array]:
        """A squared normal number has two roots, x and 1 / x; the larger has chance 1 / (1 + x)."""
        for z, u in zip(
            noise.normal("recruitment"), noise.uniform("recruitment.root"), strict=False
        ):
            half = self.variance * z * z / 2
            larger = 1 + half + np.sqrt(half * (half + 2))
            yield np.where(u * (1 + larger) < 1, larger, 1 / larger)
