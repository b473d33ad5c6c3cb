"""The age-structured model: its start and its reference points."""

import re
from collections.abc import Callable, Sequence
from functools import cached_property, partial

import numpy as np

from hcrpipe.core.arrays import Array
from hcrpipe.core.values import Value
from hcrpipe.equations.roots import falling_root, peak
from hcrpipe.models.age.changes import Change
from hcrpipe.models.age.dynamics import AgeDynamics
from hcrpipe.models.age.recruitment import Recruiting
from hcrpipe.models.age.start import Start, Starting
from hcrpipe.models.age.yearly import YearlyBiology
from hcrpipe.models.base import HIGHEST_F, Population
from hcrpipe.stocks.knowledge import Centre


class AgeModel(AgeDynamics):
    """The dynamics, with a stock to start from."""

    def __init__(
        self,
        ages: range,
        plus_group: bool,
        yearly: YearlyBiology,
        recruitment: Callable[[Array], Recruiting],
        start: Callable[[AgeDynamics], Start | Starting],
        changes: Sequence[Change] = (),
        first_year: int = 1,
        length: Sequence[float] | None = None,
        recruits_mean: float | None = None,
        lag: int | None = None,
        survival_sd: Array | None = None,
        survival_centre: Centre = "median",
    ) -> None:
        """`recruits_mean` is that of the recruitments that were assessed, if any were."""
        super().__init__(
            ages,
            plus_group,
            yearly,
            recruitment,
            changes,
            first_year,
            length,
            lag,
            survival_sd,
            survival_centre,
        )
        self._recruits_mean = recruits_mean
        self._starting = start(self)
        if isinstance(self._starting, Start):
            self._start_at(self._starting)

    def begin(self, resolve: Callable[[Value], Array]) -> None:
        """Until then, a start that is relative to a reference point is not there."""
        if not isinstance(self._starting, Start):
            self._start_at(self._starting(resolve))

    def start(self, rows: int) -> Population:
        """The population in the first year."""
        return self._population(self.first, rows)

    def never_fished(self) -> Population:
        """With a source's history, where the start goes on from one."""
        assert self.first.never_fished
        return self._population(self.first.never_fished(self), 1)

    def last_ssb(self) -> Array:
        """The SSB of the year before the first, at the level of the study's start."""
        if self.first.past and (series := self.first.past.series("ssb")) is not None:
            return np.asarray(series[-1])
        return self.biology.yields(self.first.numbers, np.nan_to_num(self.first.f)).ssb

    def _start_at(self, first: Start) -> None:
        self.first, self.start_f, self.start_catch = first, first.f, first.catch

    def _population(self, first: Start, rows: int) -> Population:
        if self.fleets:
            from hcrpipe.models.age.fleets.population import FleetPopulation

            return FleetPopulation(self, first, rows)
        from hcrpipe.models.age.population import AgePopulation

        return AgePopulation(self, first, rows)

    def reference_points(self) -> dict[str, Callable[[], Array]]:
        """MSY and unfished levels, and those per recruit."""
        points = super().reference_points()
        points |= {
            "ssb_per_recruit": lambda: self.ssb_per_recruit,
            "f_01": self._f_01,
            "f_max": lambda: self._f_max,
            **{f"f_spr{percent}": partial(self._f_at_spr, percent) for percent in (30, 35, 40)},
        }
        if self._recruits_mean is not None:
            points["recruits_mean"] = self._mean_recruits
            points["ssb_spr40"] = partial(self._ssb_at_spr, 40)
        return points

    def reference_point(self, name: str) -> Callable[[], Array] | None:
        """Also F and SSB at any whole percentage of the unfished SSB per recruit, as f_spr45."""
        if found := re.fullmatch(r"f_spr([1-9]\d?)", name):
            return partial(self._f_at_spr, int(found[1]))
        if self._recruits_mean is not None and (
            found := re.fullmatch(r"ssb_spr([1-9]\d?|100)", name)
        ):
            return partial(self._ssb_at_spr, int(found[1]))
        return super().reference_point(name)

    def _f_at_spr(self, percent: int) -> Array:
        target = percent / 100 * self.ssb_per_recruit
        return self._root(lambda f: self.per_recruit(f).ssb - target)

    def _ssb_at_spr(self, percent: int) -> Array:
        """Under the mean of the assessed recruitments, whatever the curve."""
        return percent / 100 * self.ssb_per_recruit * self._mean_recruits()

    def _mean_recruits(self) -> Array:
        assert self._recruits_mean is not None
        times = np.ones(1) if self.productivity is None else self.productivity
        return self._recruits_mean * times

    def _f_01(self) -> Array:
        """Where landings per recruit rise a tenth as fast as they do at F = 0."""

        def slope(f: Array) -> Array:
            return self.per_recruit(f + 1e-6).landings - self.per_recruit(f - 1e-6).landings

        tenth = slope(np.zeros(1)) / 10
        return self._root(lambda f: slope(f) - tenth, np.fmin(self._f_max, HIGHEST_F))

    @cached_property
    def _f_max(self) -> Array:
        """NaN where landings per recruit never fall."""
        f = peak(lambda f: self.per_recruit(f).landings, HIGHEST_F)
        return np.where(f < HIGHEST_F, f, np.nan)

    def _root(self, excess: Callable[[Array], Array], top: Array | float = HIGHEST_F) -> Array:
        f = falling_root(excess, np.zeros_like(excess(np.zeros(1))) + top)
        return np.where(f < HIGHEST_F, f, np.nan)
