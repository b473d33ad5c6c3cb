"""The mixture of an AGEPRO file's recruitment models, and its mean."""

import itertools
from collections.abc import Iterator
from functools import cached_property, partial

import numpy as np

from hcrpipe.core.arrays import AnyArray, Array, ratio
from hcrpipe.core.errors import NoEquilibriumError
from hcrpipe.core.noise import Noise
from hcrpipe.models.age.recruitment import Births
from hcrpipe.models.agepro.recruit_models import Cohort, cohorts_of, held, is_per_spawner, mean_of
from hcrpipe.stocks.readers.agepro.recruits import Recruits


class Mixture:
    """Each year, each replicate draws one of the file's models, and its recruits from that."""

    effect, varies = None, True

    def __init__(self, recruits: Recruits) -> None:
        self._recruits, self.curve = recruits, MeanCurve(recruits)

    @property
    def is_autocorrelated(self) -> bool:
        """Whether any of its models is."""
        return any(getattr(model, "autocorrelation", 0) for model in self._recruits.models)

    @cached_property
    def depends_on_ssb(self) -> bool:
        """Whether any of its models gives other recruits from a tiny SSB than from a huge one."""
        ends = np.array([1e-9, 1e12])
        return any(np.ptp(mean_of(model, ends)) > 0 for model in self._recruits.models)

    def cohorts(self, noise: Noise) -> Iterator[Births]:
        """Each year's births."""
        models, chances, fish, tonnes, skipped = self._recruits
        each = [
            cohorts_of(model, chances[:, i], noise, f"recruitment {i + 1}")
            for i, model in enumerate(models)
        ]
        shares = noise.uniform("recruitment model") if len(models) > 1 else None

        def births(
            numbers: Array, ssb: Array, cohorts: list[Cohort], picks: AnyArray | None
        ) -> None:
            parents = ssb.reshape(len(numbers), -1) / tonnes
            numbers[:, 0] = fish * cohorts[0](parents)
            for index, cohort in enumerate(cohorts[1:], 1):
                np.copyto(numbers[:, 0], fish * cohort(parents), where=picks == index)

        def year_class(row: Array) -> Births:
            picks = row.cumsum()[:-1].searchsorted(next(shares), "right") if shares else None
            return partial(births, cohorts=[next(years) for years in each], picks=picks)

        return itertools.islice(map(year_class, held(chances)), skipped, None)

    def expected_cohort(self, columns: int) -> Births:
        """The births that forecasts use."""

        def births(numbers: Array, ssb: Array) -> None:
            numbers[:, 0] = self.curve.recruits(ssb).reshape(-1, columns)

        return births


class MeanCurve:
    """Mean recruitment in the long run, under the chances of the file's last year."""

    def __init__(self, recruits: Recruits) -> None:
        self._fish, self._tonnes = recruits.fish, recruits.tonnes
        pairs = zip(recruits.chances[-1], recruits.models, strict=True)
        self._models = [(chance, model) for chance, model in pairs if chance]

    @property
    def slope(self) -> Array:
        """The most recruits that a tonne of SSB can give."""
        return np.exp(-self._settled[0][:1])

    def recruits(self, ssb: Array) -> Array:
        """The mean recruits from this SSB."""
        total = np.zeros_like(ssb)
        for chance, model in self._models:
            total += self._fish * chance * mean_of(model, ssb / self._tonnes)
        return total

    def equilibrium_recruits(self, ssb_per_recruit: Array) -> Array:
        """The largest R that solves R = recruits(R ssb_per_recruit), or 0 if there is none."""
        log_each = np.log(ssb_per_recruit + 1e-300)
        per_spawner = [is_per_spawner(model) for _, model in self._models]
        if all(per_spawner) or (any(per_spawner) and (log_each >= self._settled[0][-1]).any()):
            raise NoEquilibriumError(
                "the stock has no equilibrium, and so no MSY or unfished SSB: its recruits rise "
                "in line with SSB without end (AGEPRO's models 2, 4, 16 and 17)",
                "Project it with amounts in tonnes or F, or give the file's last year a "
                "recruitment model that levels off.",
            )
        ssb = np.exp(np.interp(log_each, *self._settled, left=-np.inf))
        on_curve, replacing = self.recruits(ssb), ratio(ssb, ssb_per_recruit)
        # Where recruits step down as SSB rises, the stock stays at the step, between two levels.
        return np.where(np.isclose(on_curve, replacing, rtol=1e-3, atol=0), on_curve, replacing)

    @cached_property
    def _settled(self) -> tuple[Array, Array]:
        """The logs of the SSB per recruit that holds each SSB of a fine grid or more, and of it."""
        ssb = np.geomspace(1e-6, 1e12, 40_001)
        needed = ratio(ssb, np.maximum(self.recruits(ssb), 1e-200))
        return np.log(np.minimum.accumulate(needed[::-1])[::-1]), np.log(ssb)
