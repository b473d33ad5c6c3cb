"""The keys of an age-structured `stock`, and which of them go together."""

from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field, TypeAdapter, ValidationError

from hcrpipe.core import limits
from hcrpipe.core.draws import FRACTION, NON_NEGATIVE, POSITIVE, Draw
from hcrpipe.core.schema import (
    AnyCase,
    OneOrMore,
    Positive,
    ProblemError,
    Text,
    Whole,
    custom_field,
    describe,
    keyword,
)
from hcrpipe.models.age.at_age import AtAge, at_age, check_length
from hcrpipe.models.age.biology import AT_AGE
from hcrpipe.models.age.changes import Change
from hcrpipe.models.age.drift import Drifting
from hcrpipe.models.age.fleets.spec import Fleets
from hcrpipe.models.age.recruitment_spec import RecruitmentSpec
from hcrpipe.models.age.source import Years
from hcrpipe.models.age.start import StartSpec
from hcrpipe.models.age.uncertainty_spec import SurvivalSd, parse_survival_sd
from hcrpipe.models.base import StockSpec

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
    "discard_years",
    "weight_scale",
    "object",
    "sexes",
)


class AgeSettings(StockSpec):
    """What a study says of an age-structured stock. `AgeSpec` builds it."""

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
    discard_years: Span | None = None
    """The years of the landed fraction, where they are not the `selectivity_years`."""
    resample: bool = True
    """Whether each year draws one of those years. Otherwise it takes their mean."""
    drift: Annotated[tuple[Annotated[Drifting, AnyCase], ...], OneOrMore] = ()
    """What wanders away from those years' values, as far and as fast as it did in the source."""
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

    @property
    def age_range(self) -> range:
        """Every age."""
        assert self.ages
        return range(self.ages[0], self.ages[1] + 1)

    def _given(self, names: Any) -> dict[str, AtAge]:
        return {name: value for name in names if (value := getattr(self, name)) is not None}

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
            *["drift"] * bool(self.drift),
            *["start"] * (self.start.survivors or self.start.mohns_rho is not None),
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
            check_length(values, ages, *place)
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
