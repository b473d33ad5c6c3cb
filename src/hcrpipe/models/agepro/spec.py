"""The `stock` section for an AGEPRO input file."""

from functools import partial
from pathlib import Path
from typing import Literal, Self

import numpy as np
from pydantic import PrivateAttr, ValidationInfo, model_validator

from hcrpipe.core.noise import Noise
from hcrpipe.core.schema import NonNegative, Positive, ProblemError, Text
from hcrpipe.models.age.at_age import check_length
from hcrpipe.models.age.changes import check_changes
from hcrpipe.models.age.file_spec import FileSpec
from hcrpipe.models.age.fleets.allocation import AllocationSpec
from hcrpipe.models.age.fleets.yearly import FleetYears
from hcrpipe.models.age.settings import Sds
from hcrpipe.models.age.start import StartSpec
from hcrpipe.models.age.uncertainty import Drawn
from hcrpipe.models.age.uncertainty_spec import survival_sd
from hcrpipe.models.agepro.biology import UncertainBiology
from hcrpipe.models.agepro.fleets import UncertainGears, check_landings, own_allocations
from hcrpipe.models.agepro.model import AgeproModel
from hcrpipe.models.agepro.recruitment import Mixture
from hcrpipe.stocks.readers import agepro_file
from hcrpipe.stocks.readers.agepro import AgeproCase, read_agepro
from hcrpipe.stocks.sources import Sources


class AgeproSpec(FileSpec):
    """The stock of an .INP file: its bootstraps, biology and recruitment, but not its harvest."""

    file_kind = "the AGEPRO file"

    model: Literal["agepro", "age_structured"]
    source: Text
    """The file, from the study's folder."""
    units: str = "t"
    last_f: NonNegative | None = None
    """The F of the year before the first, for rules that read it or that year's catch."""
    plus_group: bool = True
    """Whether the last age holds all older fish too."""
    length: tuple[Positive, ...] | None = None
    """At each age, for rules that read the mean length in the catch."""
    start: StartSpec = StartSpec()
    """A scale and errors on the bootstraps, and the F of the year before."""
    survival_sd: Sds = None
    """Of the yearly noise in the log of the survivors: a number, or a list by age."""
    _case: AgeproCase = PrivateAttr()

    @model_validator(mode="after")
    def _read(self, info: ValidationInfo) -> Self:
        sources = info.context or Sources(Path())
        path = sources.path(self.source)
        self._case = case = sources.once(read_agepro, sources.once(agepro_file, path) or path)
        if "first_year" not in self.model_fields_set:
            vars(self).update(first_year=case.years[0])
        for key in ("depletion", "ssb", "numbers", "bootstrap", "survivors", "mohns_rho"):
            if getattr(self.start, key):
                raise self._settled("start", key)
        if self.last_f is not None and self.start.f:
            raise ProblemError("start.f says this too", "Give one of them.", "last_f")
        check_length(self.start.sd_by_age, case.ages, "start", "sd_by_age")
        check_length(self.length, case.ages, "length")
        check_length(self.survival_sd, case.ages, "survival_sd")
        survival_sd(self.survival_sd, None, case.ages)
        check_changes(self.changes, self.first_year)
        return self

    @property
    def warnings(self) -> list[str]:
        """About the file."""
        return self._case.warnings

    @property
    def fleet_names(self) -> tuple[str, ...]:
        """In the file's order."""
        return self._case.fleets

    def allocate(self, allocation: AllocationSpec | None) -> None:
        """By default, the fleets share each year as they do the file's harvest."""
        super().allocate(allocation)
        if (case := self._case).fleets:
            place = ("management", "allocation") if allocation else ("stock", "source")
            check_landings(case, self._allocations or own_allocations(case), *place)

    def build(self, noise: Noise) -> AgeproModel:
        """The model for the replicates of `noise`. They take the bootstraps in turn."""
        case, lag = self._case, min(self._case.ages[0], 1)
        biology = UncertainBiology(case, noise)
        gears = UncertainGears(case, biology.values) if case.fleets else None
        drawn = Drawn(last_f=None if self.last_f is None else np.array([self.last_f]))
        allocations = self._allocations or (own_allocations(case) if gears else {})
        model = AgeproModel(
            case.ages,
            self.plus_group,
            FleetYears(biology, gears, allocations) if gears else biology,
            lambda _: Mixture(case.recruits),
            partial(self.start.build, source=None, bootstraps=case.bootstraps, drawn=drawn),
            self.changes,
            self.first_year,
            self.length,
            lag=lag,
            survival_sd=survival_sd(self.survival_sd, None, case.ages),
        )
        if Mixture(case.recruits).is_autocorrelated:
            noise.includes("autocorrelation")  # a model's series asks only when it starts
        if weights := case.at_age.get("MEAN_WEIGHT"):
            model.mean_weights = partial(biology.values.of, weights)
        return model

    def cost(self) -> float:
        """Each age costs a few exponentials."""
        return 12.0 * len(self._case.ages) * (len(self._case.fleets) or 1)

    def files(self) -> list[Path]:
        """The input file, the bootstraps, and any files of values."""
        return list(self._case.files)
