"""The `stock` section for the input files of the North Pacific's projection model."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, PrivateAttr, ValidationInfo, model_validator

from hcrpipe.core.noise import Noise
from hcrpipe.core.schema import ProblemError, Text, Whole
from hcrpipe.models.age.biology import Biology
from hcrpipe.models.age.changes import check_changes
from hcrpipe.models.age.file_spec import FileSpec
from hcrpipe.models.age.fleets.allocation import shares_of
from hcrpipe.models.age.fleets.gear import Gear
from hcrpipe.models.age.fleets.yearly import FleetYears
from hcrpipe.models.age.model import AgeModel
from hcrpipe.models.age.recruitment_spec import RecruitmentSpec
from hcrpipe.models.age.start import StartSpec
from hcrpipe.models.age.uncertainty import Drawn
from hcrpipe.models.age.yearly import YearlyBiology
from hcrpipe.stocks.readers.spm import SpmCase, read_spm, spm_file
from hcrpipe.stocks.sources import Sources

_OF_START = ("scale", "sd", "correlation", "f")


class SpmSpec(FileSpec):
    """The stock of SPM's files. F is in their measure: a multiplier of their selectivities."""

    file_kind = "the projection model's file"

    model: Literal["spm", "age_structured"]
    source: Text
    """The stock's file, its catch file or spm.dat, from the study's folder."""
    first_age: Annotated[Whole, Field(ge=1, le=20)] = 1
    """The age at which fish recruit, which the file does not say."""
    recruitment: RecruitmentSpec | None = None
    """By default, inverse Gaussian, with the mean and harmonic mean of the file's."""
    start: StartSpec = StartSpec()
    """A scale and errors on the numbers; the F of the year before, by default the recent mean."""
    _case: SpmCase = PrivateAttr()

    @model_validator(mode="after")
    def _read(self, info: ValidationInfo) -> Self:
        sources = info.context or Sources(Path())
        if not (path := sources.once(spm_file, sources.path(self.source))):
            hint = "Name the stock's file, its catch file or spm.dat."
            raise ProblemError("no input of the projection model is found there", hint, "source")
        self._case = case = sources.once(read_spm, path)
        if "first_year" not in self.model_fields_set and case.control.first_year:
            vars(self).update(first_year=case.control.first_year)
        for key in sorted(self.start.model_fields_set.difference(_OF_START)):
            raise self._settled("start", key)
        if self.recruitment and self.recruitment.needs_source:
            hint = "Give the curve's parameters or 'values', or remove 'recruitment'."
            raise ProblemError("the file has no years to fit or resample", hint, "recruitment")
        if self.recruitment:
            self.recruitment.check(None, self.first_year)
        check_changes(self.changes, self.first_year)
        return self

    @property
    def case(self) -> SpmCase:
        """What was read."""
        return self._case

    @property
    def warnings(self) -> list[str]:
        """About the files."""
        return self._case.warnings

    @property
    def fleet_names(self) -> tuple[str, ...]:
        """In the file's order."""
        return self._case.fleets

    def build(self, noise: Noise) -> AgeModel:
        """The model for the replicates of `noise`."""
        case = self._case
        gears, (sexes, ages) = _Gears(case), case.numbers.shape
        before = np.full((sexes * ages, 1), (case.spawning_month - 1) / 12)
        biology = Biology(
            natural_mortality=case.natural_mortality.reshape(-1, 1),
            maturity=np.tile(case.maturity, sexes)[:, None],
            weight=case.weight.reshape(-1, 1),
            spawning_weight=case.spawner_weight.reshape(-1, 1),
            m_before_spawning=before,
            f_before_spawning=before,
            **gears.gear.merged(case.f_shares[:, None] / case.f_shares.sum()),
            alike=None,
            shares=(1 / sexes,) * sexes,
        )
        yearly = YearlyBiology(biology, noise)
        own = {"curve": "inverse_gaussian", "values": case.recruits.tolist()}
        recruitment = self.recruitment or RecruitmentSpec.model_validate(own)
        numbers, drawn = case.numbers.reshape(-1, 1), Drawn(last_f=np.array([case.recent_f]))
        allocations = self._allocations or {0: shares_of("f", case.f_shares.tolist())}
        return AgeModel(
            range(self.first_age, self.first_age + ages),
            True,
            FleetYears(yearly, gears, allocations) if case.fleets else yearly,
            partial(recruitment.build, noise, stock=None),
            partial(self.start.build, source=None, bootstraps=numbers, drawn=drawn),
            self.changes,
            self.first_year,
            recruits_mean=recruitment.assessed_mean(None) or float(case.recruits.mean()),
            lag=recruitment.lag_of(self.first_age),
        )

    def cost(self) -> float:
        """Each age of each sex and fleet costs a few exponentials."""
        return 9.0 * self._case.selectivity.size

    def files(self) -> list[Path]:
        """The stock's, its control file, and a covariate's."""
        covariate = self.recruitment and self.recruitment.covariate
        return [*self._case.files, *(covariate.files() if covariate else ())]


class _Gears:
    """The same every year. Shares of F that do not sum to 1 scale the selectivities."""

    turns: tuple[int, ...] = ()

    def __init__(self, case: SpmCase) -> None:
        selectivity, weight = (
            np.concatenate(list(x), axis=1)[:, :, None]
            for x in (case.selectivity * case.f_shares.sum(), case.catch_weight)
        )
        self.names = case.fleets
        self.gear = Gear(selectivity, weight, weight, np.ones_like(weight))

    def typical(self, biology: Biology, year: int) -> Gear:
        return self.gear

    def by_year(self, biologies: Iterator[Biology]) -> Iterator[tuple[Biology, Gear]]:
        return ((biology, self.gear) for biology in biologies)
