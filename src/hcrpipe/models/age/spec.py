"""The `stock` section for the age-structured model."""

import hashlib
from functools import partial
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import (
    Field,
    PrivateAttr,
    TypeAdapter,
    ValidationError,
    ValidationInfo,
    model_validator,
)

from hcrpipe.core import limits
from hcrpipe.core.arrays import Array
from hcrpipe.core.draws import FRACTION, NON_NEGATIVE, POSITIVE, Draw, fixed
from hcrpipe.core.noise import Noise
from hcrpipe.core.schema import (
    AnyCase,
    Positive,
    ProblemError,
    Text,
    Whole,
    custom_field,
    describe,
    keyword,
)
from hcrpipe.models.age.at_age import AtAge, at_age, biology_of
from hcrpipe.models.age.biology import AT_AGE
from hcrpipe.models.age.changes import Change, check_changes, unreached_changes
from hcrpipe.models.age.fitting import Fit
from hcrpipe.models.age.fleets.allocation import AllocationSpec
from hcrpipe.models.age.fleets.assessed import weights_gap
from hcrpipe.models.age.fleets.gear import OF_A_FLEET
from hcrpipe.models.age.fleets.spec import Fleets, completed
from hcrpipe.models.age.fleets.study_gears import StudyFleets
from hcrpipe.models.age.model import AgeModel
from hcrpipe.models.age.recruitment_spec import RecruitmentSpec
from hcrpipe.models.age.source import Source, Years, chosen_years
from hcrpipe.models.age.start import StartSpec
from hcrpipe.models.age.uncertainty import Drawn
from hcrpipe.models.age.uncertainty_spec import Draws, SurvivalSd, parse_survival_sd, survival_sd
from hcrpipe.models.age.yearly import YearlyBiology
from hcrpipe.models.base import StockSpec
from hcrpipe.stocks.reading import QUANTITIES
from hcrpipe.stocks.sources import Sources
from hcrpipe.stocks.stock import Stock, span

Span = tuple[Whole, Whole]


def _years(raw: Any) -> Years:
    if keyword(raw) == "benchmarks":
        return "benchmarks"
    try:
        return _SPAN.validate_python(raw)
    except ValidationError:
        cause = f"expected two years, but found {describe(raw)}"
        raise ProblemError(cause, "Write [first, last], or benchmarks.") from None


def _as_written(value: Any) -> Any:
    return list(value) if isinstance(value, tuple) else value


_SPAN: TypeAdapter[Span] = TypeAdapter(Span)
_Years = Annotated[Years, custom_field(_years, _as_written, "array", "string")] | None
Sds = (
    Annotated[SurvivalSd, custom_field(parse_survival_sd, _as_written, "number", "array", "string")]
    | None
)
_Amounts = Annotated[AtAge, at_age(NON_NEGATIVE)] | None
_Positives = Annotated[AtAge, at_age(POSITIVE)] | None
_Shares = Annotated[AtAge, at_age(FRACTION)] | None
_TYPED = ("ages", "natural_mortality", "maturity", "weight", "selectivity")
_OF_A_SOURCE = (
    "numbers",
    "fishing_mortality",
    "biology_years",
    "selectivity_years",
    "weight_scale",
    "object",
    "sexes",
)


class AgeSpec(StockSpec):
    """An age-structured stock: typed in, or read from an assessment."""

    model: Literal["age_structured"]
    source: Text | None = None
    """An assessment's file or folder, from the study's folder. The format is detected."""
    object: Text | None = None
    """The name of one stock, in a source that has several."""
    sexes: Annotated[Literal["separate", "merged"], AnyCase] | None = None
    """Whether a source's females and males are simulated apart. By default, where they differ."""
    ages: Span | None = None
    """The first age, at which fish recruit, and the last."""
    plus_group: bool = True
    """Whether the last age holds all older fish too."""
    natural_mortality: _Positives = None
    maturity: _Shares = None
    weight: _Positives = None
    """In the stock, and by default in the SSB and the catch."""
    selectivity: _Amounts = None
    spawning_weight: _Amounts = None
    catch_weight: _Positives = None
    landings_weight: _Positives = None
    landed_fraction: _Shares = None
    """The share of the catch in numbers that is not discarded."""
    m_before_spawning: _Shares = None
    f_before_spawning: _Shares = None
    length: tuple[Positive, ...] | None = None
    """At each age, for rules that read the mean length in the catch."""
    numbers: Text | None = None
    """A table of numbers by year and age, for a source that lacks them."""
    fishing_mortality: Text | None = None
    """The same for F."""
    weight_scale: Positive | None = None
    """Multiplies a source's weights. By default, the power of 1,000 that gives its own SSB."""
    fbar_ages: Span | None = None
    """F is the mean over these ages. By default the source's, or else F at selectivity 1."""
    biology_years: _Years = None
    """The source's years whose M, maturity and weights are used, or `benchmarks` for those behind
    its own reference points. By default, its last five."""
    selectivity_years: _Years = None
    """The same for selectivity and the landed fraction."""
    resample: bool = True
    """Whether each year draws one of those years. Otherwise it takes their mean."""
    recruitment: RecruitmentSpec
    start: StartSpec = StartSpec()
    uncertainty: Text | None = None
    """Joint draws for the replicates: `source` for its covariance or iterations, or a table."""
    survival_sd: Sds = None
    """Of the yearly noise in the log of the survivors: a number, a list by age, or `source`."""
    changes: tuple[Change, ...] = ()
    """Shifts and trends in recruitment, M or weights."""
    moving_reference_points: bool | None = None
    """Whether metrics use the reference points of each year's biology and productivity."""
    fleets: Fleets = Field(default_factory=dict)
    """`source` for the source's own, or each by its name. By default they are merged."""

    _fleets: StudyFleets | None = PrivateAttr(None)
    _source: Source | None = PrivateAttr(None)
    _draws: Draws | None = PrivateAttr(None)
    _bootstrap: tuple[Path, Array] | None = PrivateAttr(None)

    @property
    def assessed(self) -> Stock | None:
        """What was read from the source."""
        return self._source.stock if self._source else None

    @property
    def age_range(self) -> range:
        """Every age."""
        assert self.ages
        return range(self.ages[0], self.ages[1] + 1)

    @model_validator(mode="after")
    def _complete(self, info: ValidationInfo) -> Self:
        sources = info.context or Sources(Path())
        if self.source:
            self._take_in(self.source, sources)
        else:
            self._check_typed()
        self._check_ages()
        self.recruitment.check(self.assessed, self.first_year)
        if self.start.bootstrap:
            from hcrpipe.stocks.readers.tables.bootstrap import read_bootstrap

            path = sources.path(self.start.bootstrap)
            self._bootstrap = path, sources.once(read_bootstrap, path, self.age_range)
        survival_sd(self.survival_sd, self._source, self.age_range)
        if self.uncertainty:
            ages, given = self.age_range, self._given(AT_AGE)
            self._draws = Draws(
                self.uncertainty, sources, self._source, ages, self.fbar_ages, given
            )
            self._draws.check(self.start, self.recruitment)
        if self.fleets:
            self._take_in_fleets()
        check_changes(self.changes, self.first_year)
        return self

    @property
    def fleet_names(self) -> tuple[str, ...]:
        """Sorted."""
        return tuple(self.fleets)

    def allocate(self, allocation: AllocationSpec | None) -> None:
        """Take the management's allocation, before the model is built."""
        if not self._fleets:
            return super().allocate(allocation)
        noise = Noise(0, np.zeros(1, np.int64), central=True)
        return self._fleets.allocate(allocation, self._biology(noise, Drawn()))

    def unreached(self, years: int) -> list[str]:
        """Changes that start too late, and what a table of draws leaves idle."""
        last = self.first_year + years - 1
        return [
            *unreached_changes(self.changes, last),
            *(self._draws.doubts() if self._draws else ()),
            *(self._fleets.unreached(years) if self._fleets else ()),
        ]

    def fleets_weights_gap(self) -> float:
        """By what share the source's fleets catch heavier fish than they would if merged."""
        if not any(x.source and x.landings_weight is None for x in self.fleets.values()):
            return 0.0
        assert self._source
        return weights_gap(self._source)

    def build(self, noise: Noise) -> AgeModel:
        """The model for the replicates of `noise`."""
        stock, source, ages = self.assessed, self._source, self.age_range
        drawn = self._draws.drawn(noise) if self._draws else Drawn()
        yearly = self._biology(noise, drawn)
        yearly = self._fleets.yearly(yearly) if self._fleets else yearly
        bootstraps = self._bootstrap[1] if self._bootstrap else None
        return AgeModel(
            ages,
            self.plus_group,
            yearly,
            partial(
                self.recruitment.build,
                noise,
                stock=stock,
                drawn=drawn.recruitment,
                iterations=drawn.iterations,
            ),
            partial(self.start.build, source=source, bootstraps=bootstraps, drawn=drawn),
            self.changes,
            self.first_year,
            self.length,
            self.recruitment.assessed_mean(stock),
            self.recruitment.lag_of(ages[0]),
            survival_sd(self.survival_sd, source, ages),
        )

    def fitted(self, noise: Noise) -> Fit:
        """The stock-recruit fits that `build` makes for the replicates of `noise`."""
        assert self.assessed
        drawn = self._draws.drawn(noise) if self._draws else Drawn()
        return self.recruitment.fitted(noise, self.assessed, drawn.recruitment, drawn.iterations)

    def cost(self) -> float:
        """Each age costs a few exponentials."""
        sexes = len(self._source.parts) if self._source else 1
        fleets = len(self.fleets) * (1 + len(self.fleets) / 20) or 1
        return (15.0 if self.survival_sd else 9.0) * sexes * len(self.age_range) * fleets

    def fingerprint(self) -> str:
        """The settings, and the numbers that were read."""
        data = hashlib.sha256(self._bootstrap[1].tobytes() if self._bootstrap else b"").hexdigest()
        data += self._draws.digest if self._draws else ""
        if covariate := self.recruitment.covariate:
            data += f"{covariate.years}{covariate.series.tolist()}"
        return super().fingerprint() + data + (self.assessed.digest() if self.assessed else "")

    def files(self) -> list[Path]:
        """The source's, a covariate's, the bootstraps and the draws."""
        read = self.assessed.files if self.assessed else []
        if covariate := self.recruitment.covariate:
            read = [*read, *covariate.files()]
        tables = self._bootstrap and self._bootstrap[0], self._draws and self._draws.file
        return [*read, *(x for x in tables if isinstance(x, Path))]

    def _given(self, names: Any) -> dict[str, AtAge]:
        return {name: value for name in names if (value := getattr(self, name)) is not None}

    def _biology(self, noise: Noise, drawn: Drawn) -> YearlyBiology:
        given, counted = self._given(AT_AGE), (self.age_range, self.fbar_ages)
        if not self.source:  # each fleet may have its own
            given.setdefault("selectivity", fixed(1))
        return biology_of(given, self._source, drawn, *counted, self.resample, noise)

    def _take_in_fleets(self) -> None:
        source, ages = self._source, self.age_range
        fleets = completed(self.fleets, source, ages, self.first_year)
        vars(self).update(fleets=fleets)
        if any(fleet.source for fleet in fleets.values()):
            for key in self._given(OF_A_FLEET):
                cause = f"the source's fleets each have their own, so '{key}' cannot go with them"
                raise ProblemError(cause, "Give it for a fleet, under 'fleets'.", key)
            drawn = self._draws.drawn(Noise(0, np.zeros(1, np.int64))) if self._draws else Drawn()
            for key in sorted(drawn.past.keys() & OF_A_FLEET):
                cause = f"the draws of {key} are not by fleet, so they cannot go with its 'fleets'"
                raise ProblemError(cause, "Leave them out, or merge the fleets.", "uncertainty")
        self._fleets = StudyFleets(
            fleets, source, ages, self.fbar_ages, self.first_year, self.resample
        )

    def _take_in(self, source: str, sources: Sources) -> None:
        """Read the source, and write what follows from it into the settings that were left out."""
        supplied = {
            name: sources.path(x) if isinstance(x, str) else x.median if isinstance(x, Draw) else x
            for name, x in self._given(QUANTITIES).items()
        }
        stock = sources.stock(source, supplied, self.fbar_ages, self.weight_scale, self.object)
        if self.sexes == "separate" and not stock.sexes:
            raise ProblemError("the source has no two sexes that differ", "Remove this.", "sexes")
        if self.ages and self.age_range != stock.ages:
            raise ProblemError(f"the source has ages {span(stock.ages)}", "Remove 'ages'.", "ages")
        if isinstance(self.selectivity, str):
            raise ProblemError("it cannot be a file", "Give a list by age.", "selectivity")
        usual: dict[str, Any] = {"plus_group": stock.plus_group, "first_year": stock.years.stop}
        usual |= {"units": stock.units.get("catch", self.units)}
        if stock.units.get("ssb") != stock.units.get("catch"):
            usual |= {"ssb_units": stock.units.get("ssb")}
        self._source = chosen = Source(
            stock,
            bool(stock.sexes) and self.sexes != "merged",
            chosen_years("biology_years", self.biology_years, stock),
            chosen_years("selectivity_years", self.selectivity_years, stock),
            self.start.survivors,
        )
        usual |= {"sexes": "separate"} if chosen.separate else {}
        vars(self).update(
            {key: value for key, value in usual.items() if key not in self.model_fields_set},
            ages=(stock.ages[0], stock.ages[-1]),
            fbar_ages=stock.fbar_ages,
            weight_scale=stock.weight_scale,
            biology_years=chosen.biology_years,
            selectivity_years=chosen.selectivity_years,
        )

    def _check_typed(self) -> None:
        have_own = self.fleets and all(x.selectivity is not None for x in self.fleets.values())
        for key in _TYPED:
            if getattr(self, key) is None and not (key == "selectivity" and have_own):
                raise ProblemError(
                    f"'{key}' is missing", f"Add '{key}', or an assessment as 'source'."
                )
        files = [key for key, value in self._given(AT_AGE).items() if isinstance(value, str)]
        for key in [
            *files,
            *self._given(_OF_A_SOURCE),
            *["start"] * self.start.survivors,
            *["recruitment"] * self.recruitment.needs_source,
        ]:
            hint = "Add one as 'source', or give the numbers here."
            raise ProblemError("this needs an assessment", hint, key)

    def _check_ages(self) -> None:
        ages, words = self.age_range, f"{self.age_range.start} to {self.age_range.stop - 1}"
        if not 2 <= len(ages) <= limits.AGES:
            hint = f"Write [first, last], from 2 to {limits.AGES} ages."
            raise ProblemError(f"ages {words} cannot be used", hint, "ages")
        lists: dict[tuple[str, ...], Any] = {
            (key,): x for key, x in self._given([*AT_AGE, "length", "survival_sd"]).items()
        }
        lists |= {("start", key): getattr(self.start, key) for key in ("numbers", "sd_by_age")}
        for place, values in lists.items():
            if isinstance(values, tuple) and len(values) != len(ages):
                cause = f"{len(values)} values for the {len(ages)} ages {words}"
                raise ProblemError(cause, "Give one value per age, with decimal points.", *place)
        first, last = self.fbar_ages or (ages[0], ages[-1])
        if not ages[0] <= first <= last <= ages[-1]:
            raise ProblemError(
                f"they are not among ages {words}", "Write [first, last].", "fbar_ages"
            )
        for key, value in self._given(("maturity", "selectivity", "landed_fraction")).items():
            if not isinstance(value, str):
                by_age = np.broadcast_to(
                    max(value.numbers) if isinstance(value, Draw) else value, len(ages)
                )
                counted = (
                    by_age[first - ages[0] : last - ages[0] + 1] if key == "selectivity" else by_age
                )
                if not counted.any():
                    raise ProblemError(
                        "it is zero at every age that counts", "Make some age positive.", key
                    )
                if key == "maturity" and ages[0] == 0 and by_age[0] > 0 and not self.source:
                    raise ProblemError(
                        "fish of age 0 cannot spawn themselves", "Start the list with 0.", key
                    )
