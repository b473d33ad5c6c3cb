"""A scenario: the stock, its management and the length of the run."""

from collections.abc import Collection
from typing import Annotated, Literal, Self

from pydantic import Field, InstanceOf, PrivateAttr, SerializeAsAny, model_validator

from hcrpipe.core import limits
from hcrpipe.core.arrays import Indices
from hcrpipe.core.fingerprint import fingerprint
from hcrpipe.core.noise import Noise
from hcrpipe.core.schema import (
    AnyCase,
    Count,
    Fraction,
    Positive,
    ProblemError,
    Schema,
    Seed,
    Whole,
)
from hcrpipe.core.uncertainties import UncertaintySource
from hcrpipe.core.values import Relative
from hcrpipe.estimation.errors import AssessmentError, ErrorSpec, Survey
from hcrpipe.estimation.plan import AssessmentPlan
from hcrpipe.estimation.spec import AssessmentSpec
from hcrpipe.models.age.fleets.allocation import AllocationSpec, fleet_named
from hcrpipe.models.base import StockSpec

LONGEST_RISK_SERIES = 500


class FleetError(ErrorSpec):
    """A fleet's own implementation error."""

    of: Annotated[Literal["f", "catch"], AnyCase] = "f"
    """Whether it multiplies the F that the fleet aims at, or its quota."""


class FleetManagement(Schema):
    """How one fleet follows its share."""

    implementation_error: FleetError | None = None
    payback: Fraction = 0.0
    """The share of an overage that is taken off its next quota."""
    carry_over: Fraction = 0.0
    """The most of a quota, as a share, that it may leave uncaught and add to the next."""
    max_f: Annotated[Positive, Field(le=100)] | None = None
    """The highest F that it can aim at. The sum of all is held to the management's."""


class ReferencePointUpdate(Schema):
    """When managers work out their reference points again, from the years that are over."""

    every: Count = 1
    """Years between updates. The first comes so many years after the start."""
    mean_years: Annotated[Count, Field(le=100)] = 1
    """How many of the latest years' biology and productivity are averaged."""

    def known_in(self, year: int) -> range:
        """The years behind the points that an assessment has, all counted from 0."""
        last = year - year % self.every
        return range(last - self.mean_years, last)


class Management(Schema):
    """How advice is made and followed."""

    control: Annotated[Literal["quota", "f"], AnyCase] = "quota"
    """Whether a rule's F becomes a catch limit on the assessed stock, or is fished as it is."""
    quota_on: Annotated[Literal["catch", "landings"], AnyCase] = "catch"
    """Whether a catch limit counts all removals, or only what is landed."""
    lag: Annotated[Whole, Field(le=20)] = 0
    """Years from an assessment to the year that its advice is for."""
    max_f: Annotated[Positive, Field(le=100)] = 5.0
    """The highest F that the fleet can aim at."""
    fishing_year_starts: Annotated[Count, Field(le=12)] = 1
    """The month in which a catch limit takes effect, for the next twelve."""
    last_quota: Relative | None = None
    """The catch limit of the year before the first. By default, that year's catch."""
    assessment_error: AssessmentError | None = None
    """Multiplies the numbers at every age, as the rule sees them."""
    assessment: AssessmentSpec | None = None
    """A model that is fitted to sampled data each year, in place of `assessment_error`."""
    implementation_error: ErrorSpec | None = None
    """Multiplies the F that the fleet aims at."""
    reference_point_error: dict[str, ErrorSpec] = Field(default_factory=dict)
    """By name: multiplies a reference point as rules are given it, with one draw per replicate."""
    reference_point_update: ReferencePointUpdate | None = None
    """Has the rules' reference points follow changes in the stock. By default they do not."""
    survey: Survey | None = None
    """What rules read as `index`."""
    allocation: AllocationSpec | None = None
    """Each fleet's share. By default, a source's fleets share F as they did."""
    fleets: dict[str, FleetManagement] = Field(default_factory=dict)
    """By name."""

    @model_validator(mode="after")
    def _splits_quotas(self) -> Self:
        if self.fishing_year_starts > 1 and self.control == "f":
            cause = "only a catch limit can be split between years"
            raise ProblemError(cause, "Set control: quota.", "fishing_year_starts")
        if self.assessment and self.assessment_error:
            cause = "a fitted 'assessment' makes errors of its own"
            raise ProblemError(cause, "Remove this, or set it to null.", "assessment_error")
        for name, fleet in self.fleets.items() if self.control == "f" else ():
            for key in (key for key in ("payback", "carry_over") if getattr(fleet, key)):
                cause = f"'{key}' needs a quota, and managers control F"
                raise ProblemError(cause, "Set control: quota.", "fleets", name, key)
        return self


class Scenario(Schema):
    """All that a simulation depends on, but for the rule."""

    seed: Seed = 1
    replicates: Annotated[Count, Field(le=limits.REPLICATES)] = 1000
    years: Annotated[Count, Field(le=limits.YEARS)] = 100
    evaluate_last: Count | None = None
    """How many of the last years the metrics cover. By default, all."""
    periods: dict[str, tuple[Whole, Whole]] = Field(default_factory=dict)
    """First and last calendar years, by name. A metric of one is named as `risk3_long`."""
    stock: SerializeAsAny[InstanceOf[StockSpec]]
    management: Management = Management()
    reference_points: dict[str, Relative] = Field(default_factory=dict)
    """Reference points of your own. They take the place of the model's of the same name."""

    _assessment: AssessmentPlan | None = PrivateAttr(None)
    _switched_off: frozenset[UncertaintySource] = PrivateAttr(frozenset())

    def switch_off(self, sources: Collection[UncertaintySource]) -> None:
        """Have its stock go without some sources of uncertainty."""
        self._switched_off = frozenset(sources)

    def noise(self, replicates: Indices, central: bool = False) -> Noise:
        """The random numbers of some of its replicates."""
        return Noise(self.seed, replicates, central, self._switched_off)

    @property
    def assessment(self) -> AssessmentPlan | None:
        """The fitted assessment, if the management has one."""
        return self._assessment if self.management.assessment else None

    def assess_by(self, plan: AssessmentPlan | None) -> None:
        """Give it what `management.assessment` comes to on this stock."""
        self._assessment = plan

    @model_validator(mode="after")
    def _window_fits(self) -> Self:
        if self.evaluated_years > self.years:
            cause = f"{self.evaluated_years} is more than the {self.years} years simulated"
            raise ProblemError(cause, "Lower it, or raise 'years'.", "evaluate_last")
        return self

    @model_validator(mode="after")
    def _periods_fit(self) -> Self:
        start, end = self.stock.first_year, self.stock.first_year + self.years - 1
        for name, (first, last) in self.periods.items():
            if first > last:
                cause = f"period '{name}' ends before it starts"
                raise ProblemError(cause, "Write [first year, last year].", "periods", name)
            if first < start or last > end:
                cause = f"period '{name}', {first} to {last}, is not within the years simulated"
                hint = f"Those are {start} to {end}, by 'stock.first_year' and 'years'."
                raise ProblemError(cause, hint, "periods", name)
        return self

    @model_validator(mode="after")
    def _fleets_fit(self) -> Self:
        plan, names = self.management, self.stock.fleet_names
        spec = plan.allocation
        self.stock.allocate(spec and spec.model_copy(update={"of": spec.of or plan.quota_on}))
        meant = [fleet_named(x, names, "management", "fleets", x) for x in plan.fleets]
        for name in (x for x in meant if meant.count(x) > 1):
            raise ProblemError(f"'{name}' is listed twice", "Keep one.", "management", "fleets")
        return self

    def window(self, period: str = "") -> range:
        """A period's years, or else those evaluated, counted from 0."""
        if not period:
            return range(self.years - self.evaluated_years, self.years)
        first, last = self.periods[period]
        return range(first - self.stock.first_year, last + 1 - self.stock.first_year)

    @property
    def evaluated_years(self) -> int:
        """How many of the last years the metrics cover."""
        return self.evaluate_last or self.years

    @property
    def risk_years(self) -> int:
        """For how many of the last years risk is kept year by year; bounded, for memory's sake."""
        if self.evaluated_years > LONGEST_RISK_SERIES:
            return 0
        return min(self.years, LONGEST_RISK_SERIES)

    def fingerprint(self) -> str:
        """A hash that changes whenever a replicate's result could."""
        return fingerprint(self, without=("replicates",))


def exact_management(scenario: Scenario) -> Management:
    """With no lag and no error. Only the caps on F are kept."""
    given = scenario.management
    caps = {name: FleetManagement(max_f=fleet.max_f) for name, fleet in given.fleets.items()}
    return Management(control="f", max_f=given.max_f, fleets=caps)
