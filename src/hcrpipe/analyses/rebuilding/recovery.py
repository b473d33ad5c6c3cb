"""A stock's way back to its target, under a constant F or a rule."""

from collections.abc import Sequence

import numpy as np

from hcrpipe.analyses.projection.fleets import allocated
from hcrpipe.analyses.projection.interim import interim_advice
from hcrpipe.analyses.projection.spec import Harvest
from hcrpipe.core.arrays import Array
from hcrpipe.core.values import Value
from hcrpipe.engine.references import References
from hcrpipe.equations.risk import BELOW
from hcrpipe.models.base import ByFleet
from hcrpipe.rules.advice import F
from hcrpipe.rules.variants import Variants


class Recovery:
    """Is shown each year from the start of the plan."""

    def __init__(self, counts_earlier: bool, medians: bool) -> None:
        self._counts_earlier, self._medians = counts_earlier, medians
        self._best = self._latest = np.full(1, -np.inf)
        self.years: list[dict[str, float]] = []

    def add(self, values: dict[str, Array], target: Array) -> None:
        """Take a year's values by replicate."""
        self._latest = values["ssb"] - target * BELOW
        self._best = np.maximum(self._best, self._latest)
        row = {"rebuilt": (self._best >= 0).mean(), "ends_rebuilt": (self._latest >= 0).mean()}
        shown = ("ssb", "catch", "f") * self._medians
        self.years.append(row | {f"{name}_p50": np.median(values[name]) for name in shown})

    @property
    def surplus(self) -> Array:
        """Each replicate's SSB over the target, in the year that counts."""
        return self._best if self._counts_earlier else self._latest

    @property
    def chances(self) -> Array:
        """Of being rebuilt, by year."""
        name = "rebuilt" if self._counts_earlier else "ends_rebuilt"
        return np.array([year[name] for year in self.years])


class Plan:
    """A rebuilding plan, which starts after the interim years."""

    def __init__(
        self, references: References, interim: Sequence[Harvest], target: Value, metric: str
    ) -> None:
        self._references, self._target, self._counts_earlier = (
            references,
            target,
            metric == "rebuilt",
        )
        self._pending = interim_advice(interim, references)
        self._entries = [*interim, Harvest.model_validate({"f": 0})]
        self.start = len(self._pending)
        self.short: set[int] = set()
        """The years, from 0, in which `max_f` has held back a harvest."""

    def at_f(self, f: Array | float, years: int, medians: bool = False) -> Recovery:
        """Fished exactly, from the start to so many years after it."""
        from hcrpipe.engine.schedule import follow

        schedule = [*self._pending, *[F(f)] * (years + 1)]
        found = Recovery(self._counts_earlier, medians)

        def watch(index: int, values: dict[str, Array], _: ByFleet | None) -> None:
            if index >= self.start:
                found.add(values, self._target_in(index))
            elif values["shortfall"].any():
                self.short.add(index)

        references = allocated(self._references.under(years=len(schedule)), self._entries)
        follow(references, schedule, watch, means=False)
        return found

    def under(self, rule: Variants, variant: int) -> Recovery:
        """Managed as in the study, with its errors, for the years that it simulates."""
        from hcrpipe.engine.simulate import Simulation

        scenario, found = self._references.scenario, Recovery(self._counts_earlier, True)
        years = range(self.start, scenario.years)
        run = Simulation(scenario, rule, np.array([variant]), range(scenario.replicates))
        paths = run.trajectories(years)._asdict()
        for place, year in enumerate(years):
            found.add({name: x[0, :, place] for name, x in paths.items()}, self._target_in(year))
        return found

    def _target_in(self, year: int) -> Array:
        return self._references.in_year(year).resolve(self._target)
