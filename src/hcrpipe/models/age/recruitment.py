"""Recruitment: a stock-recruit curve, and the noise around it."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple, Protocol, TypeAlias

import numpy as np

from hcrpipe.core.arrays import Array, ratio
from hcrpipe.core.noise import Noise
from hcrpipe.equations.stock_recruit import Curve, StockRecruitCurve
from hcrpipe.models.age.covariate import Effect

Births: TypeAlias = Callable[[Array, Array], None]
"""Fills the first age of numbers, [row, age, column], given each lane's parent SSB."""

_FURTHEST = 3.0


class Recruiting(Protocol):
    """What the model asks of its recruitment."""

    @property
    def curve(self) -> StockRecruitCurve:
        """For equilibria."""

    @property
    def effect(self) -> Effect | None:
        """Of a covariate."""

    @property
    def varies(self) -> bool:
        """Whether the same spawners give other recruits from year to year."""

    @property
    def depends_on_ssb(self) -> bool:
        """False where any spawners at all give the same recruits."""

    def cohorts(self, noise: Noise) -> Iterator[Births]:
        """Each year's births."""

    def expected_cohort(self, columns: int) -> Births:
        """The births that forecasts use."""


@dataclass(frozen=True)
class Recruitment(ABC):
    """A curve, which equilibria use, times each year's deviation."""

    curve: StockRecruitCurve
    effect: Effect | None = field(default=None, kw_only=True)
    """A covariate's, which the population applies by the calendar year."""

    @property
    def varies(self) -> bool:
        """Whether the deviations differ from year to year."""
        return True

    @property
    def depends_on_ssb(self) -> bool:
        """Unless the curve is flat."""
        return not (isinstance(self.curve, Curve) and self.curve.is_flat)

    @abstractmethod
    def deviations(self, noise: Noise) -> Iterator[Array]:
        """Each year's multiplier on the curve, by column."""

    def mean_deviation(self) -> Array:
        """The multiplier that forecasts use."""
        return np.ones(1)

    def cohorts(self, noise: Noise) -> Iterator[Births]:
        """Each year's births."""
        births = self._births(noise.columns)
        return (partial(births, deviation=deviation) for deviation in self.deviations(noise))

    def expected_cohort(self, columns: int) -> Births:
        """The births that forecasts use."""
        return partial(self._births(columns), deviation=np.ones(columns) * self.mean_deviation())

    def _births(self, columns: int) -> Callable[..., None]:
        from hcrpipe.models.age.kernels import recruit

        if not isinstance(self.curve, Curve):
            return partial(_recruit, curve=self.curve)
        return partial(recruit, curve=np.array([np.broadcast_to(x, columns) for x in self.curve]))


def _recruit(numbers: Array, ssb: Array, curve: StockRecruitCurve, deviation: Array) -> None:
    """What the kernel does, for any curve."""
    ssb = ssb.reshape(len(numbers), -1)
    young = deviation * curve.recruits(ssb)
    most = getattr(curve, "most_recruits", None)
    numbers[:, 0] = young if most is None else np.minimum(young, most(ssb))


class LastResidual(NamedTuple):
    """The last log residual of recruitment that is known, by column."""

    value: Array
    years_since: int
    """From its year to the one before the first simulated cohort."""

    def carried(self, noise: Noise, autocorrelation: Array, mean: Array, sd: Array) -> Array:
        """Its draw for the year before the first simulated cohort, under an AR(1) series.

        A given curve may run far from the source's recruits, so it is held within 3 SDs.
        """
        gap = (self.value - mean).clip(-_FURTHEST * sd, _FURTHEST * sd)
        kept = autocorrelation**self.years_since
        fresh = np.sqrt(1 - kept**2) * sd * next(noise.normal("recruitment.since"))
        return np.asarray(mean + kept * gap + fresh)


@dataclass(frozen=True)
class Lognormal(Recruitment):
    """A lognormal deviation, whose log is an AR(1) series."""

    sd: Array
    autocorrelation: Array
    bias_correction: bool
    clip: float = np.inf
    """Deviations are cut off at this many standard deviations."""
    last: "LastResidual | None" = None
    """What the series goes on from. Without it, it starts at random."""

    @property
    def varies(self) -> bool:
        """Unless the SD is zero."""
        return bool(self.sd.any())

    def deviations(self, noise: Noise) -> Iterator[Array]:
        """exp(sd x), less its bias if that is corrected."""
        shift = -(self.sd**2) / 2 * self.bias_correction
        before = None
        if self.last:
            before = ratio(
                self.last.carried(noise, self.autocorrelation, shift, self.sd) - shift, self.sd
            )
        deviations = noise.autocorrelated("recruitment", self.autocorrelation, before)
        if self.clip < np.inf:
            deviations = (z.clip(-self.clip, self.clip) for z in deviations)
        return noise.replayed("recruitment", (np.exp(self.sd * z + shift) for z in deviations))

    def mean_deviation(self) -> Array:
        """The mean of the lognormal."""
        return np.exp(self.sd**2 / 2 * (not self.bias_correction))


@dataclass(frozen=True)
class Empirical(Recruitment):
    """One of some past years' recruitments, each as likely. The curve's level is their mean."""

    relative: Array
    """Each over their mean, as [year, column]."""

    def deviations(self, noise: Noise) -> Iterator[Array]:
        """Drawn with replacement."""
        picks, columns = noise.choice("recruitment", len(self.relative)), np.arange(noise.columns)
        if self.relative.shape[1] == 1:
            return map(self.relative[:, 0].take, picks)
        return (self.relative[i, columns] for i in picks)
