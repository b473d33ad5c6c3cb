"""Noise around a stock-recruit curve that is not lognormal."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from hcrpipe.core.arrays import Array, total
from hcrpipe.core.noise import Noise
from hcrpipe.models.age.recruitment import Recruitment


@dataclass(frozen=True)
class Resampled(Recruitment):
    """One of some past log residuals, each as likely, plus normal noise of SD `bandwidth`."""

    residuals: Array
    """As [year, column]."""
    bandwidth: Array
    bias_correction: bool

    def deviations(self, noise: Noise) -> Iterator[Array]:
        """Drawn with replacement, and over their mean if the bias is corrected."""
        past = np.exp(self.residuals) / (self._mean() if self.bias_correction else 1)
        past, columns = np.broadcast_to(past, (len(past), noise.columns)), np.arange(noise.columns)
        picked = (past[i, columns] for i in noise.choice("recruitment", len(past)))
        if not self.bandwidth.any():
            return picked
        blurs = noise.normal("recruitment.kernel")
        return (x * np.exp(self.bandwidth * z) for x, z in zip(picked, blurs, strict=False))

    def mean_deviation(self) -> Array:
        """The mean of exp(residual), times that of the kernel."""
        return np.ones(1) if self.bias_correction else self._mean()

    def _mean(self) -> Array:
        return total(np.exp(self.residuals)) / len(self.residuals) * np.exp(self.bandwidth**2 / 2)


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
