"""The keys of `stock.recruitment`, and which of them go together."""

from collections.abc import Sequence
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from hcrpipe.core.arrays import Indices
from hcrpipe.core.draws import (
    CORRELATION,
    NON_NEGATIVE,
    POSITIVE,
    Bounds,
    Draw,
    fixed,
    parse_draw,
    within,
)
from hcrpipe.core.schema import (
    AnyCase,
    Positive,
    ProblemError,
    Schema,
    Whole,
    custom_field,
    keyword,
)
from hcrpipe.models.age import given_curves
from hcrpipe.models.age.covariate import CovariateSpec, written
from hcrpipe.models.age.pairs import Pairs, all_pairs, chosen, with_known_parents
from hcrpipe.stocks.stock import Stock

Fitted = Literal["beverton_holt", "ricker", "hockey_stick"]
_Given = Literal["constant", "shepherd", "ricker_power", "survival"]
_FITTED: tuple[Fitted, ...] = ("beverton_holt", "ricker", "hockey_stick")
LEVELS = ("empirical", "inverse_gaussian")  # a distribution of recruits, with no noise beside it
_LOGNORMAL = ("sd", "clip")
_YEARS = ("years", "exclude_years")
_Positive = Annotated[Draw, within(POSITIVE)] | None


def _correlation(raw: Any) -> Draw | str:
    return "estimated" if keyword(raw) == "estimated" else parse_draw(raw, CORRELATION)


def _breakpoint(raw: Any) -> Draw:
    """A reference point's name has been replaced by its number when the scenario was read."""
    return parse_draw(raw, POSITIVE)


class RecruitmentSettings(Schema):
    """What a study says of recruitment, checked. `RecruitmentSpec` builds it."""

    curve: Annotated[Literal[Fitted, _Given, "averaged", "empirical", "inverse_gaussian"], AnyCase]
    fit: Annotated[Literal["best", "bootstrap"], AnyCase] | None = None
    """Fit the curve to the source: once, or to a resample of the pairs for each replicate."""
    bootstrap: Annotated[Literal["pairs", "series"], AnyCase] | None = None
    """Whether single pairs are resampled, as in EqSim, or whole series of residuals simulated.
    By default, series where there is autocorrelation."""
    candidates: Annotated[tuple[Annotated[Fitted, AnyCase], ...], Field(min_length=1)] | None = None
    """The curves of which `averaged` takes the likeliest for each resample. By default, all."""
    years: tuple[Whole, Whole] | None = None
    """The first and last year of recruitment to fit or resample. By default, all assessed
    years. The last may be the starting year, if the source has its recruits."""
    exclude_years: tuple[Whole, ...] = ()
    """Years of recruitment to leave out of those."""
    lag: Annotated[Whole, Field(le=50)] | None = None
    """Years from spawning to the first age. By default, that age."""
    values: Annotated[tuple[Positive, ...], Field(min_length=1)] | None = None
    """The recruitments behind `empirical` or `inverse_gaussian`, in place of the source's."""
    mean: Annotated[Literal["arithmetic", "geometric"], AnyCase] = "arithmetic"
    """The mean of `empirical` recruits that equilibria and deterministic forecasts take."""
    steepness: Annotated[Draw, within(Bounds(0.2, open_low=True))] | None = None
    """The share of unfished recruitment that 20% of unfished SSB gives."""
    unfished_ssb: _Positive = None
    unfished_recruits: _Positive = None
    """In place of `unfished_ssb`."""
    a: _Positive = None
    """With `b`, of a S / (1 + b S), a S exp(-b S) or a min(S, b)."""
    b: _Positive = None
    flat_top: bool = False
    """Holds Beverton-Holt at unfished recruitment above unfished SSB."""
    shape: Annotated[Draw, within(Bounds(0, 20, open_low=True))] | None = None
    """The power in a shepherd, ricker_power or survival curve."""
    z_fraction: Annotated[Draw, within(Bounds(0, 1, open_low=True))] | None = None
    """The share of the pups' unfished mortality that a survival curve lifts as SSB nears zero."""
    settled_share: _Positive = None
    """For a survival curve, recruits at the first age per recruit of age 0. By default, 1."""
    recruits: _Positive = None
    """The level of a constant curve or a hockey stick, or the mean of an inverse Gaussian."""
    harmonic_mean: _Positive = None
    """Of an inverse Gaussian's recruits."""
    breakpoint: (
        Annotated[Draw, custom_field(_breakpoint, Draw.written, "number", "object", "string")]
        | None
    ) = None
    """An SSB, or a multiple of one of the study's reference points. A fit holds it there."""
    floor: Annotated[Draw, within(NON_NEGATIVE)] | None = None
    """A hockey stick's recruits as SSB nears zero."""
    residuals: Annotated[Literal["lognormal", "resampled", "smoothed"], AnyCase] = "lognormal"
    """The noise: lognormal, or drawn from the source's residuals, as they are or with a kernel."""
    sd: Annotated[Draw, within(Bounds(0, 5))] | None = None
    """The standard deviation of log recruitment around the curve. By default the fit's, or 0."""
    autocorrelation: Annotated[
        Draw | str, custom_field(_correlation, written, "number", "object", "string")
    ] = fixed(0)
    """A number, or `estimated` from the fit's residuals."""
    bias_correction: bool | None = None
    """Whether the curve is the mean of recruitment. By default, unless fitted or resampled."""
    clip: Positive | None = None
    """Cuts deviations off at this many standard deviations. By default 3 if fitted, else never."""
    covariate: CovariateSpec | None = None
    """A series by year that moves recruitment."""

    @property
    def kinds(self) -> tuple[str, ...]:
        """The curves that are fitted, if any."""
        if self.curve == "averaged":
            return self.candidates or _FITTED
        return (self.curve,) if self.fit else ()

    @property
    def needs_parents(self) -> bool:
        """Whether it rests on an assessment's recruits and their parents' SSB."""
        return bool(self.kinds) or self.residuals != "lognormal"

    @property
    def needs_source(self) -> bool:
        """Whether it rests on an assessment's recruits."""
        return self.needs_parents or (self.curve in LEVELS and not (self.values or self.recruits))

    @property
    def is_lognormal(self) -> bool:
        """Whether `sd` describes its noise."""
        return self.residuals == "lognormal" and self.curve not in LEVELS

    @property
    def is_autocorrelated(self) -> bool:
        """Whether any replicate's deviations may be."""
        return isinstance(self.autocorrelation, str) or any(self.autocorrelation.numbers)

    @property
    def bootstraps_series(self) -> bool:
        """Whether each replicate's curve is fitted to a simulated series of residuals."""
        usual = "series" if self.is_autocorrelated else "pairs"
        return bool(self.kinds) and self.fit != "best" and (self.bootstrap or usual) == "series"

    def lag_of(self, first_age: int) -> int:
        """Years from spawning to recruitment."""
        return first_age if self.lag is None else self.lag

    def drawable(self) -> tuple[str, ...]:
        """The keys for which `build` can be given a value for each replicate."""
        keys = [key for key in given_curves.PARAMETERS if getattr(self, key) is not None]
        keys += ["sd"] * self.is_lognormal
        return (*keys, *["autocorrelation"] * (self.curve not in LEVELS))

    def _keys(self) -> tuple[Sequence[str], Sequence[str], str]:
        """The keys that this curve needs, those that it may have besides, and a hint."""
        if self.curve == "inverse_gaussian":
            hint = "An inverse Gaussian takes 'years', 'values', or 'recruits' and 'harmonic_mean'."
            if self.recruits or self.harmonic_mean:
                return ("recruits", "harmonic_mean"), ["breakpoint"], hint
        else:
            hint = (
                "Empirical recruitment takes 'years' or 'values', and a 'breakpoint' if you wish."
            )
        if self.curve in LEVELS:
            own = ["mean"] if self.curve == "empirical" else []
            return (), ["breakpoint", *own, *(["values"] if self.values else _YEARS)], hint
        may = [*_LOGNORMAL, "autocorrelation", "bias_correction", "residuals", "covariate"]
        may += _YEARS if self.needs_parents else ()
        if self.kinds and self.curve in (*_FITTED, "averaged"):
            may += ["fit", *["candidates"] * (self.curve == "averaged")]
            may += ["bootstrap"] * (self.fit != "best")
            may += ["breakpoint"] * ("hockey_stick" in self.kinds)
            hint = "A fitted curve gets its parameters from the source. Remove this, or 'fit'."
            return (), may, hint
        needs, more, hint = given_curves.form(self.curve, {k for k, x in self if x is not None})
        hint += " With a source, 'fit: bootstrap' estimates them." * (self.curve in _FITTED)
        return needs, [*may, *more], hint

    @model_validator(mode="after")
    def _has_its_parameters(self) -> Self:
        needs, may, hint = self._keys()
        for key in needs:
            if getattr(self, key) is None:
                raise ProblemError(f"'{key}' is missing", hint)
        for key, field in type(self).model_fields.items():
            if getattr(self, key) == field.default:
                continue
            if key not in ("curve", "lag", *needs, *may):
                raise ProblemError("this key is not used", hint, key)
            if key in _LOGNORMAL and self.residuals != "lognormal":
                cause = f"{self.residuals} residuals keep their own spread"
                raise ProblemError(cause, "Remove this, or set residuals: lognormal.", key)
        if self.autocorrelation == "estimated" and not self.needs_parents:
            cause = "only a fit or resampled residuals can estimate it"
            raise ProblemError(cause, "Give a number.", "autocorrelation")
        if self.covariate and self.covariate.coefficient == "estimated" and not self.kinds:
            place = "covariate", "coefficient"
            raise ProblemError("only a fit can estimate it", "Give a number.", *place)
        return self

    @model_validator(mode="after")
    def _in_range(self) -> Self:
        if self.curve in given_curves.CAPPED and self.steepness and max(self.steepness.numbers) > 1:
            hint = f"{given_curves.CAPPED[self.curve]} steepness must be above 0.2 and at most 1."
            raise ProblemError("steepness above 1 is out of range", hint, "steepness")
        level = self.a.median * self.b.median if self.a and self.b else np.inf
        level = self.recruits.median if self.recruits else level
        for key in ("floor", "harmonic_mean"):
            if (given := getattr(self, key)) and given.median > level:
                cause = f"{given.median:g} is above the level of recruitment, {level:g}"
                raise ProblemError(cause, "Give both in the same unit.", key)
        return self

    def check(self, stock: Stock | None, first_year: int) -> None:
        """Raise ProblemError unless the source and the covariate have the years it needs."""
        if stock and self.needs_source:
            years, series = self.pairs(stock).years, self.covariate
            if series and not np.ptp(series.of(years)) and series.coefficient == "estimated":
                cause = "it is the same in every year fitted, so it has no effect to estimate"
                raise ProblemError(cause, "Give a coefficient.", "recruitment", "covariate")
        if self.covariate:
            self.covariate.check(self._baseline(stock), first_year)

    def counts_starting_year(self, stock: Stock) -> bool:
        """Whether `years` names the year after the source's last."""
        return self.years is not None and self.years[1] == stock.years.stop

    def pairs(self, stock: Stock) -> Pairs:
        """Those of the chosen years. Raises ProblemError if they cannot be used."""
        pairs = all_pairs(stock, self.lag_of(stock.ages[0]), self.counts_starting_year(stock))
        pairs = with_known_parents(pairs, stock) if self.needs_parents else pairs
        pairs = chosen(pairs, stock, self.years, self.exclude_years)
        zero = (pairs.recruits <= 0) | ((pairs.ssb <= 0) & self.needs_parents)
        for year in (
            pairs.years[zero] if self.curve != "empirical" or self.mean == "geometric" else ()
        ):
            cause = f"the recruits of {year}, or their parents, are zero"
            hint = "Leave that year out with 'years' or 'exclude_years'."
            raise ProblemError(cause, hint, "recruitment", "years")
        return pairs

    def assessed_mean(self, stock: Stock | None) -> float | None:
        """The mean of the recruitments that are given, or of the source's in the chosen years."""
        if self.harmonic_mean and self.recruits:
            return self.recruits.median
        if self.values or stock is None:
            return float(np.mean(self.values)) if self.values else None
        first, last = self.years or (stock.years[0], stock.years[-1])
        rows = [y - stock.years[0] for y in range(first, last + 1) if y not in self.exclude_years]
        return float(all_pairs(stock, 0, self.counts_starting_year(stock)).recruits[rows].mean())

    def _baseline(self, stock: Stock | None) -> float:
        years = self.pairs(stock).years if stock and self.kinds else None
        return self._baseline_over(years)

    def _baseline_over(self, years: Indices | None) -> float:
        assert self.covariate
        if self.covariate.baseline is not None:
            return self.covariate.baseline
        return float(self.covariate.of(years).mean()) if self.kinds and years is not None else 0.0
