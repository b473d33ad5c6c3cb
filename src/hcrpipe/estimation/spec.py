"""The `management.assessment` section: what is sampled, what is fitted, and what is believed."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from hcrpipe.core.draws import POSITIVE, Bounds
from hcrpipe.core.schema import (
    AnyCase,
    Count,
    Fraction,
    Number,
    Positive,
    ProblemError,
    Schema,
    Text,
    Whole,
    custom_field,
    keyword,
)


def _by_age(bounds: Bounds) -> Any:
    def parse(raw: Any) -> float | tuple[float, ...]:
        if isinstance(raw, list | tuple):
            return tuple(bounds.check(item, index) for index, item in enumerate(raw))
        return bounds.check(raw)

    return custom_field(parse, lambda x: list(x) if isinstance(x, tuple) else x, "number", "array")


_Sds = Annotated[float | tuple[float, ...], _by_age(Bounds(0, 5, open_low=True))] | None
_Levels = Annotated[float | tuple[float, ...], _by_age(POSITIVE)] | None
_Share = Annotated[Fraction, Field(lt=1)]


class CatchSpec(Schema):
    """How the catch at age is sampled."""

    sd: _Sds = None
    """Of its log: a number, or a list by age. By default, a SAM source's."""
    correlation: _Share | None = None
    """Between the errors of neighbouring ages, falling off as AR(1)."""
    unreported: _Share = 0.0
    """The share of the true catch that is in no sample and counts against no quota."""
    from_year: Whole | None = None
    """The first year with unreported catch. By default, the first simulated."""


class SurveySpec(Schema):
    """A survey. With a SAM source, it changes the source's survey of this name."""

    name: Text
    of: Annotated[Literal["numbers", "ssb", "biomass"], AnyCase] | None = None
    """By default, numbers at age."""
    ages: tuple[Whole, Whole] | None = None
    """The first and the last. By default, all."""
    timing: Fraction | None = None
    """The share of the year that has passed. By default 0."""
    sd: _Sds = None
    """Of its log: a number, or a list by age."""
    correlation: _Share | None = None
    """Between the errors of neighbouring ages, falling off as AR(1)."""
    catchability: _Levels = None
    """A number, or a list by age. By default 1."""
    in_year: bool | None = None
    """Whether an assessment has the survey of its own year. By default it has last year's."""
    first_year: Whole | None = None
    """By default, the first assessed."""
    last_year: Whole | None = None
    """After this it is lost."""
    drift: Annotated[Number, Field(gt=-1, le=1)] = 0.0
    """The yearly change in catchability from the first year simulated: 0.02 is 2% more a year."""


class ForecastSpec(Schema):
    """What the short forecast assumes."""

    interim: Annotated[Literal["quota", "last_f"], AnyCase] = "quota"
    """Whether the years before the advised one take their quotas, or the last F estimated."""
    biology_years: Count = 3
    """M, maturity and weights are the means of so many last years."""
    selectivity_years: Count = 3
    """The same for selectivity and discards, over years with a catch."""
    recruits: Annotated[Literal["geometric_mean", "mean", "median"], AnyCase] = "geometric_mean"
    recruits_from: Whole | None = None
    """The first year of those recruits. By default, the last ten years are used."""


def respelt(section: Any) -> Any:
    """An `assessment` section with `type`, the other spelling, as `model`."""
    if not isinstance(section, dict) or "model" in section:
        return section
    return {"model" if key == "type" else key: value for key, value in section.items()}


class AssessmentSpec(Schema):
    """An assessment that is fitted again each year, to data that are sampled from the stock."""

    model: Text = "state_space"
    """`state_space`, or an estimator of your own as `file.py:function`."""
    parameters: dict[str, Number] = Field(default_factory=dict)
    """For your own estimator."""
    configuration: Text | None = None
    """A SAM model.cfg. By default a SAM source's, or else SAM's defaults."""
    catch_scaling: Annotated[Literal["estimated", "fixed"], AnyCase] = "estimated"
    """`fixed` multiplies past catches by a SAM source's scalings, and estimates them no more."""
    catch: CatchSpec = CatchSpec()
    surveys: tuple[SurveySpec, ...] = ()
    index: Text | None = None
    """The survey of SSB or biomass that index rules read. By default, the first."""
    m_factor: Positive = 1.0
    """The M that the assessment is given, over the true one, in all years."""
    biology: Annotated[Literal["yearly", "mean"], AnyCase] = "yearly"
    """Whether it is given each simulated year's M, maturity and weights, or their means."""
    forecast: ForecastSpec = ForecastSpec()

    @property
    def is_own(self) -> bool:
        """Whether the estimator is the user's."""
        return bool(keyword(self.model) != "state_space")

    @model_validator(mode="before")
    @classmethod
    def _in_one_spelling(cls, raw: Any) -> Any:
        if isinstance(raw, dict) and {"model", "type"} <= raw.keys():
            raise ProblemError("this is another spelling of 'model'", "Keep only 'model'.", "type")
        return respelt(raw)

    @model_validator(mode="after")
    def _fits_its_model(self) -> Self:
        if self.is_own and ".py" not in self.model.lower():
            hint = "Write state_space, or file.py:function."
            raise ProblemError(f"unknown estimator '{self.model}'", hint, "model")
        if self.is_own and self.configuration:
            raise ProblemError("only state_space reads it", "Remove it.", "configuration")
        if self.parameters and not self.is_own:
            raise ProblemError("state_space takes none", "Use 'configuration'.", "parameters")
        names = [survey.name.casefold() for survey in self.surveys]
        for index in (i for i, name in enumerate(names) if name in names[:i]):
            raise ProblemError(
                "two surveys have this name", "Rename one.", "surveys", index, "name"
            )
        return self

    def reported(self, year: int, first_year: int) -> float:
        """The share of a calendar year's catch that is reported."""
        since = first_year if self.catch.from_year is None else self.catch.from_year
        return 1 - self.catch.unreported * (year >= since)
