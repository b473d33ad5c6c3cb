"""The `stock` section for an AGEPRO input file."""

from functools import partial
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import PrivateAttr, ValidationInfo, model_validator

from hcrpipe.core.files import file_hash
from hcrpipe.core.noise import Noise
from hcrpipe.core.schema import AnyCase, NonNegative, Positive, ProblemError, Text
from hcrpipe.models.age.changes import Change, check_changes, unreached_changes
from hcrpipe.models.age.fleets.allocation import Allocation, AllocationSpec
from hcrpipe.models.age.fleets.yearly import FleetYears
from hcrpipe.models.age.spec import AgeSpec, Sds
from hcrpipe.models.age.start import StartSpec
from hcrpipe.models.age.uncertainty import Drawn
from hcrpipe.models.age.uncertainty_spec import survival_sd
from hcrpipe.models.agepro.biology import UncertainBiology
from hcrpipe.models.agepro.fleets import UncertainGears, check_landings, own_allocations
from hcrpipe.models.agepro.model import AgeproModel
from hcrpipe.models.agepro.recruitment import Mixture
from hcrpipe.models.base import StockSpec
from hcrpipe.stocks.readers import agepro_file
from hcrpipe.stocks.readers.agepro import AgeproCase, read_agepro
from hcrpipe.stocks.sources import Sources

_OWN = "the AGEPRO file settles this", "Remove it, and edit the file."


class AgeproSpec(StockSpec):
    """The stock of an .INP file: its bootstraps, biology and recruitment, but not its harvest."""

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
    changes: tuple[Change, ...] = ()
    """Shifts and trends in recruitment, M or weights."""
    moving_reference_points: bool | None = None
    """Whether metrics use the reference points of each year's biology and productivity."""
    fleets: Annotated[Literal["source"], AnyCase] = "source"
    """The file's fleets are always kept apart."""
    _allocations: dict[int, Allocation] = PrivateAttr(default_factory=dict)
    _case: AgeproCase = PrivateAttr()
    _hashes: str = PrivateAttr()

    @model_validator(mode="before")
    @classmethod
    def _leaves_the_rest_to_the_file(cls, raw: Any) -> Any:
        for key in raw if isinstance(raw, dict) else ():
            is_foreign = key in AgeSpec.model_fields and key not in cls.model_fields
            if is_foreign or (key == "fleets" and isinstance(raw[key], dict)):
                raise ProblemError(*_OWN, key)
        return raw

    @model_validator(mode="after")
    def _read(self, info: ValidationInfo) -> Self:
        sources = info.context or Sources(Path())
        path = sources.path(self.source)
        self._case = case = sources.once(read_agepro, sources.once(agepro_file, path) or path)
        self._hashes = "".join(sources.once(file_hash, path) for path in case.files)
        if "first_year" not in self.model_fields_set:
            vars(self).update(first_year=case.years[0])
        for key in ("depletion", "ssb", "numbers", "bootstrap", "survivors"):
            if getattr(self.start, key):
                raise ProblemError(*_OWN, "start", key)
        if self.last_f is not None and self.start.f:
            raise ProblemError("start.f says this too", "Give one of them.", "last_f")
        lists: dict[tuple[str, ...], Any] = {("start", "sd_by_age"): self.start.sd_by_age}
        lists |= {("length",): self.length, ("survival_sd",): self.survival_sd}
        for place, values in lists.items():
            if isinstance(values, tuple) and len(values) != len(case.ages):
                cause = f"{len(values)} values for the file's {len(case.ages)} ages"
                raise ProblemError(cause, "Give one value per age.", *place)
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
        case = self._case
        if not case.fleets:
            return super().allocate(allocation)
        own = allocation.by_turn(case.fleets, self.first_year) if allocation else None
        self._allocations = own or own_allocations(case)
        place = ("management", "allocation") if own else ("stock", "source")
        return check_landings(case, self._allocations, *place)

    def build(self, noise: Noise) -> AgeproModel:
        """The model for the replicates of `noise`. They take the bootstraps in turn."""
        case, lag = self._case, min(self._case.ages[0], 1)
        biology = UncertainBiology(case, noise)
        gears = UncertainGears(case, biology.values) if case.fleets else None
        drawn = Drawn(last_f=None if self.last_f is None else np.array([self.last_f]))
        model = AgeproModel(
            case.ages,
            self.plus_group,
            FleetYears(biology, gears, self._allocations) if gears else biology,
            lambda _: Mixture(case.recruits),
            partial(self.start.build, source=None, bootstraps=case.bootstraps, drawn=drawn),
            self.changes,
            self.first_year,
            self.length,
            lag=lag,
            survival_sd=survival_sd(self.survival_sd, None, case.ages),
        )
        if weights := case.at_age.get("MEAN_WEIGHT"):
            model.mean_weights = partial(biology.values.of, weights)
        return model

    def unreached(self, years: int) -> list[str]:
        """Changes that start too late."""
        return unreached_changes(self.changes, self.first_year + years - 1)

    def cost(self) -> float:
        """Each age costs a few exponentials."""
        return 12.0 * len(self._case.ages) * (len(self._case.fleets) or 1)

    def fingerprint(self) -> str:
        """The settings, and the files."""
        return super().fingerprint() + self._hashes

    def files(self) -> list[Path]:
        """The input file, the bootstraps, and any files of values."""
        return list(self._case.files)
