"""The `stock.recruitment` section: a curve that is given, or fitted to an assessment."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from hcrpipe.core.arrays import Array, Indices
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
from hcrpipe.core.noise import Noise
from hcrpipe.core.schema import (
    AnyCase,
    Positive,
    ProblemError,
    Schema,
    Whole,
    custom_field,
    keyword,
)
from hcrpipe.models.age import fitting, given_curves
from hcrpipe.models.age.recruitment import Empirical, Lognormal, Recruitment, Replacing
from hcrpipe.stocks.stock import Stock, span

Fitted = Literal["beverton_holt", "ricker", "hockey_stick"]
_FITTED: tuple[Fitted, ...] = ("beverton_holt", "ricker", "hockey_stick")
_NOISE = ("sd", "autocorrelation", "bias_correction", "clip")
_FEWEST_PAIRS = 5
_Positive = Annotated[Draw, within(POSITIVE)] | None
_Share = Annotated[Draw, within(Bounds(0, 1, open_low=True))] | None
_Given = Literal["constant", "shepherd", "ricker_power", "survival"]

Iterations = tuple[list[Stock], Indices]
"""The stocks of a source's iterations, and each column's index among them."""


class Pairs(NamedTuple):
    """Recruits by their year, and their parents' SSB."""

    years: Indices
    ssb: Array
    recruits: Array


def _correlation(raw: Any) -> Draw | str:
    return "estimated" if keyword(raw) == "estimated" else parse_draw(raw, CORRELATION)


def _written(value: Draw | str) -> Any:
    return value if isinstance(value, str) else value.written()


class RecruitmentSpec(Schema):
    """How spawners give recruits."""

    curve: Annotated[Literal[Fitted, _Given, "averaged", "empirical"], AnyCase]
    fit: Annotated[Literal["best", "bootstrap"], AnyCase] | None = None
    """Fit the curve to the source: once, or to a resample of the pairs for each replicate."""
    candidates: Annotated[tuple[Annotated[Fitted, AnyCase], ...], Field(min_length=1)] | None = None
    """The curves of which `averaged` takes the likeliest for each resample. By default, all."""
    years: tuple[Whole, Whole] | None = None
    """The first and last year of recruitment to fit or resample. By default, all."""
    values: Annotated[tuple[Positive, ...], Field(min_length=1)] | None = None
    """The recruitments that `empirical` draws from, in place of the source's."""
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
    z_fraction: _Share = None
    """The share of the pups' unfished mortality that a survival curve lifts as SSB nears zero."""
    settled_share: _Positive = None
    """For a survival curve, recruits at the first age per recruit of age 0. By default, 1."""
    recruits: _Positive = None
    """The level of a constant curve, or of a hockey stick above its breakpoint."""
    breakpoint: _Positive = None
    floor: Annotated[Draw, within(NON_NEGATIVE)] | None = None
    """A hockey stick's recruits as SSB nears zero."""
    lag: Annotated[Whole, Field(le=50)] | None = None
    """Years from spawning to the first age. By default, that age."""
    sd: Annotated[Draw, within(Bounds(0, 5))] | None = None
    """The standard deviation of log recruitment around the curve. By default the fit's, or 0."""
    autocorrelation: Annotated[
        Draw | str, custom_field(_correlation, _written, "number", "object", "string")
    ] = fixed(0)
    """A number, or `estimated` from the fit's residuals."""
    bias_correction: bool | None = None
    """Whether the curve is the mean of recruitment, not the median. By default, unless fitted."""
    clip: Positive | None = None
    """Cuts deviations off at this many standard deviations. By default 3 if fitted, else never."""

    @property
    def kinds(self) -> tuple[str, ...]:
        """The curves that are fitted, if any."""
        if self.curve == "averaged":
            return self.candidates or _FITTED
        return (self.curve,) if self.fit else ()

    @property
    def needs_source(self) -> bool:
        """Whether it rests on an assessment's recruits."""
        return bool(self.kinds) or (self.curve == "empirical" and not self.values)

    def lag_of(self, first_age: int) -> int:
        """Years from spawning to recruitment."""
        return first_age if self.lag is None else self.lag

    def drawable(self) -> tuple[str, ...]:
        """The keys for which `build` can be given a value for each replicate."""
        keys = [key for key in given_curves.PARAMETERS if getattr(self, key) is not None]
        return (*keys, *(() if self.curve == "empirical" else ("sd", "autocorrelation")))

    @model_validator(mode="after")
    def _has_its_parameters(self) -> Self:
        needs: tuple[str, ...] = ()
        if self.curve == "empirical":
            takes = ["breakpoint", "values" if self.values else "years"]
            hint = (
                "Empirical recruitment takes 'years' or 'values', and a 'breakpoint' if you wish."
            )
        elif self.kinds and self.curve in (*_FITTED, "averaged"):
            takes = [*_NOISE, "fit", "years", *["candidates"] * (self.curve == "averaged")]
            hint = "A fitted curve gets its parameters from the source. Remove this, or 'fit'."
        else:
            needs, may, hint = given_curves.form(self.curve, {k for k, x in self if x is not None})
            takes = [*_NOISE, *needs, *may]
            hint += " With a source, 'fit: bootstrap' estimates them." * (self.curve in _FITTED)
        for key in needs:
            if getattr(self, key) is None:
                raise ProblemError(f"'{key}' is missing", hint)
        for key, field in type(self).model_fields.items():
            if key not in ("curve", "lag", *takes) and getattr(self, key) != field.default:
                raise ProblemError("this key is not used", hint, key)
        if self.autocorrelation == "estimated" and not self.kinds:
            raise ProblemError("only a fit can estimate it", "Give a number.", "autocorrelation")
        if self.curve in given_curves.CAPPED and self.steepness and max(self.steepness.numbers) > 1:
            hint = f"{given_curves.CAPPED[self.curve]} steepness must be above 0.2 and at most 1."
            raise ProblemError("steepness above 1 is out of range", hint, "steepness")
        return self

    def pairs(self, stock: Stock) -> Pairs:
        """Those of the chosen years. Raises ProblemError if they cannot be used."""
        lag = self.lag_of(stock.ages[0])
        known, recruits = stock.years[lag:], stock.values["numbers"][lag:, 0]
        ssb = np.array([stock.ssb[year - lag] for year in known])
        if not self.kinds:  # resampling needs no parents
            known, recruits = stock.years, stock.values["numbers"][:, 0]
            ssb = np.concatenate([np.full(len(known) - len(ssb), np.nan), ssb])
        years, (first, last) = np.array(known), self.years or (stock.years[0], stock.years[-1])
        kept, place = (years >= first) & (years <= last), ("recruitment", "years")
        for year in (first, last):
            if year not in stock.years:
                side = "past" if year > stock.years[-1] else "before"
                cause = f"{year} lies {side} the source's assessed years, {span(stock.years)}"
                raise ProblemError(cause, "Write [first, last], within those.", *place)
        if first > last:
            raise ProblemError(f"{first} is after {last}", "Write [first, last].", *place)
        if kept.sum() < _FEWEST_PAIRS:
            raise ProblemError(
                f"the source has {kept.sum()} years of recruits from {first} to {last}",
                f"Choose at least {_FEWEST_PAIRS}, from {stock.years[0]} to {stock.years[-1]}.",
                *place,
            )
        for year in years[kept & ((ssb <= 0) | (recruits <= 0))] if self.kinds else ():
            cause = f"the recruits of {year}, or their parents, are zero"
            raise ProblemError(cause, "Leave that year out with 'years'.", *place)
        return Pairs(years[kept], ssb[kept], recruits[kept])

    def assessed_mean(self, stock: Stock | None) -> float | None:
        """The mean of the recruitments given as `values`, or of the source's in `years`."""
        if self.values or stock is None:
            return float(np.mean(self.values)) if self.values else None
        first, last = self.years or (stock.years[0], stock.years[-1])
        return float(stock.values["numbers"][stock.rows(range(first, last + 1)), 0].mean())

    def fitted(self, noise: Noise, stock: Stock) -> fitting.Fit:
        """The fit of each replicate, or the one of all."""
        _, ssb, recruits = self.pairs(stock)
        resampled = self.fit != "best" and not noise.central
        counts = fitting.resamples(noise, len(ssb)) if resampled else None
        return fitting.fit(self.kinds, ssb, recruits, counts)

    def build(
        self,
        noise: Noise,
        ssb_per_recruit: Array,
        stock: Stock | None,
        drawn: Mapping[str, Array] | None = None,
    ) -> Recruitment:
        """The recruitment of these replicates, given the unfished SSB per recruit.

        `drawn` holds a value for each column in place of some of the `drawable` settings.
        """
        values = {}
        for key in self.drawable():
            if isinstance(given := getattr(self, key), Draw):
                if key == "steepness" and self.curve in given_curves.CAPPED:
                    given = Draw(given.kind, given.numbers, Bounds(0.2, 1))
                values[key] = given.sample(noise, f"recruitment.{key}")
        values |= drawn or {}
        if self.curve == "empirical":
            past = (
                self.pairs(stock).recruits if stock and not self.values else np.array(self.values)
            )
            level = given_curves.level(past.mean(keepdims=True), values)
            return Empirical(level, past / past.mean())
        curve: Replacing
        sd = np.zeros(1)
        if stock and self.kinds:
            curve, sd, _ = fits = self.fitted(noise, stock)
            if "autocorrelation" not in values:
                values["autocorrelation"] = fitting.autocorrelation(fits.curve, *self.pairs(stock))
        else:
            curve = given_curves.build(self.curve, values, ssb_per_recruit, self.flat_top)
        corrected = not self.kinds if self.bias_correction is None else self.bias_correction
        clip = self.clip or (3.0 if self.kinds else np.inf)
        return Lognormal(curve, values.get("sd", sd), values["autocorrelation"], corrected, clip)
