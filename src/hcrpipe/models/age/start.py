"""The age-structured stock in its first year."""

import itertools
from collections.abc import Callable
from functools import partial
from typing import Annotated, Any, NamedTuple, Self, TypeAlias

import numpy as np
from pydantic import Field, model_validator

from hcrpipe.core.arrays import Array
from hcrpipe.core.draws import NON_NEGATIVE, Bounds, Draw, parse_draw, within
from hcrpipe.core.errors import InputError, inside
from hcrpipe.core.noise import Noise
from hcrpipe.core.schema import (
    Fraction,
    NonNegative,
    Positive,
    ProblemError,
    Schema,
    Text,
    custom_field,
)
from hcrpipe.core.values import Relative, Value, parse_value
from hcrpipe.models.age.dynamics import AgeDynamics
from hcrpipe.models.age.histories import Histories
from hcrpipe.models.age.never_fished import gains
from hcrpipe.models.age.past import AssessedPast, start_ratio
from hcrpipe.models.age.retrospective import correction, parse_rho
from hcrpipe.models.age.source import Source
from hcrpipe.models.age.uncertainty import Drawn


class Start(NamedTuple):
    """Numbers as [row, column], and what came before them. NaN is not known."""

    numbers: Array
    f: Array
    catch: Array
    landings: Array
    earlier_ssb: list[Array]
    """One for each year of the recruits' lag, oldest first."""
    has_recruits: bool = True
    """If not, they come from the curve, as later ones do."""
    is_projected: bool = False
    """Whether the numbers are an earlier year's survivors, which have yet to meet their noise."""
    never_fished: "Callable[[AgeDynamics], Start] | None" = None
    """Gives the same start, had there been no fishing."""
    past: AssessedPast | None = None
    """The source's years, unless the start is an equilibrium."""


Starting: TypeAlias = Callable[[Callable[[Value], Array]], Start]
"""Gives a start, once it can be told the values of reference points."""


def _draw_or_relative(raw: Any) -> Draw | Value:
    if isinstance(raw, str | Value) and (value := parse_value(raw)).reference:
        NON_NEGATIVE.check(value.factor)
        return value
    return parse_draw(raw, NON_NEGATIVE)


_F = custom_field(_draw_or_relative, lambda x: x.written(), "number", "object", "string")
_RHO = custom_field(parse_rho, lambda x: x, "number", "string")


def settled(model: AgeDynamics, numbers: Array, f: Array) -> Start:
    """A start whose earlier years are taken to have been like its first."""
    before = model.biology.yields(numbers, np.nan_to_num(f))
    caught = (np.where(np.isnan(f), np.nan, x) for x in (before.catch, before.landings))
    return Start(numbers, f, next(caught), next(caught), [before.ssb] * model.lag)


class StartSpec(Schema):
    """The stock in the first year. By default it goes on from the source, or else is unfished."""

    depletion: Annotated[Draw, within(Bounds(0, 1, open_low=True))] | None = None
    """Start in the equilibrium whose SSB is this share of the unfished one."""
    ssb: Relative | None = None
    """Start in the equilibrium that has this SSB, as `0.5 * ssb_msy`."""
    f: Annotated[Draw | Value, _F] | None = None
    """Start in equilibrium at this F. With `numbers` or `bootstrap`, the F of the year before."""
    numbers: tuple[NonNegative, ...] | None = None
    """Numbers at age on the first day."""
    bootstrap: Text | None = None
    """A file of such numbers, a row per bootstrap. Replicates take the rows in turn."""
    survivors: bool = False
    """Whether all but the recruits are the last year's survivors, whatever the source has."""
    mohns_rho: Annotated[float | str, _RHO] | None = None
    """Divides the last assessed year's numbers by 1 + this, keeping that year's catch at age.
    `source` takes the rho of SSB that `hcrpipe assess` saved."""
    scale: Positive = 1.0
    """Multiplies the numbers, and with them the SSB of the years before."""
    sd: Annotated[NonNegative, Field(le=5)] = 0.0
    """The standard deviation of each replicate's error in the log of the numbers at each age."""
    sd_by_age: tuple[Annotated[NonNegative, Field(le=5)], ...] | None = None
    """The same, with a value for each age."""
    correlation: Fraction = 0.5
    """Between the errors of any two ages."""

    @model_validator(mode="after")
    def _one_start(self) -> Self:
        given = [key for key in ("depletion", "ssb", "numbers", "bootstrap") if getattr(self, key)]
        if len(given) > 1 or ((self.depletion or self.ssb) and self.f):
            raise ProblemError("there are two starts", f"Give '{given[0]}' alone.", given[0])
        if self.survivors and (given or self.f):
            raise ProblemError("there are two starts", "Give 'survivors' alone.", "survivors")
        if self.mohns_rho is not None and (given or self.f):
            cause = f"Mohn's rho corrects the source's start, which '{[*given, 'f'][0]}' replaces"
            raise ProblemError(cause, "Give only one of them.", "mohns_rho")
        if self.ssb and self.ssb.factor <= 0:
            raise ProblemError("it is not positive", "Start with some fish.", "ssb")
        if self.sd and self.sd_by_age:
            raise ProblemError("there are two errors", "Give 'sd' or 'sd_by_age'.", "sd_by_age")
        return self

    def first_new_cohort(self, source: Source | None, drawn: Drawn) -> int | None:
        """The first year whose recruits are simulated. None if the start follows no source."""
        is_given = bool(self.numbers or self.bootstrap)
        is_drawn = drawn.numbers is not None
        if source is None or (
            (self.f or self.depletion or self.ssb) and not (is_given or is_drawn)
        ):
            return None
        has_recruits = (
            is_given or (is_drawn and not drawn.continues) or source.first_numbers()[0] > 0
        )
        return source.stock.years.stop + int(has_recruits)

    def build(
        self, model: AgeDynamics, source: Source | None, bootstraps: Array | None, drawn: Drawn
    ) -> Start | Starting:
        """The start of the model's replicates."""
        make = partial(self._build, model, source, bootstraps, drawn)
        key, value = ("ssb", self.ssb) if self.ssb else ("f", self.f)
        if not isinstance(value, Value):
            return make(value.sample(model.noise, "start.f") if value else None)

        def starting(resolve: Callable[[Value], Array]) -> Start:
            with inside("start", key):
                if not ((amount := resolve(value)) >= 0).all():
                    cause = f"{value} is empty or negative for this stock"
                    raise InputError(cause, "Give a number, or another reference point.")
            return make(_f_holding(model, amount, key) if self.ssb else amount)

        return starting

    def _build(
        self,
        model: AgeDynamics,
        source: Source | None,
        bootstraps: Array | None,
        drawn: Drawn,
        f: Array | None,
    ) -> Start:
        noise, numbers = (
            model.noise,
            None if self.numbers is None else np.array(self.numbers)[:, None],
        )
        if bootstraps is not None:
            numbers = pick_bootstraps(bootstraps, noise)
        if source and numbers is not None:
            numbers = source.split(numbers)
        is_set = self.f or self.depletion or self.ssb
        in_equilibrium = numbers is None and drawn.numbers is None and is_set
        f = drawn.last_f if f is None and not in_equilibrium else f
        numbers = numbers if drawn.numbers is None else drawn.numbers
        if source and not in_equilibrium:
            start = _continued(source, model.lag, drawn.histories)
            start = start if f is None else start._replace(f=f)
            # A draw of the starting year's own state already holds that year's noise.
            if self.survivors and (drawn.numbers is None or drawn.histories):
                start = start._replace(is_projected=True)
            earlier = drawn.earlier
            if earlier is None and numbers is not None and not drawn.histories:
                weight = model.biology.spawner_weight
                earlier = start_ratio(source, numbers, weight, weight)
            level = self.scale if earlier is None else self.scale * earlier
            start = start._replace(earlier_ssb=[x * level for x in start.earlier_ssb])
            if numbers is not None and not (drawn.continues and drawn.numbers is not None):
                start = start._replace(
                    numbers=numbers * self.scale, has_recruits=True, is_projected=False
                )
            elif numbers is not None:
                start = start._replace(numbers=numbers * self.scale)
            else:
                start = start._replace(numbers=start.numbers * self.scale)
        elif numbers is not None:
            start = settled(model, numbers * self.scale, np.full(1, np.nan) if f is None else f)
        else:
            f = self._f_at_depletion(model) if f is None else f
            start = self._in_equilibrium(model, f)
        start = self._with_error(model, start)
        if source and not in_equilibrium:
            start, level_of_past = self._corrected(start, source)
            past = AssessedPast(model, source, level_of_past.numbers, drawn.histories)
            return start._replace(never_fished=partial(_spared, level_of_past, source), past=past)
        return start._replace(never_fished=self._unfished)

    def _corrected(self, start: Start, source: Source) -> tuple[Start, Start]:
        """The start corrected for Mohn's rho, and the start merely divided by 1 + rho.

        The second sets the level of the years before, which the last year's higher F did not touch.
        """
        if not self.mohns_rho:
            return start, start
        by = correction(source, self.mohns_rho)
        start = start._replace(earlier_ssb=[x * by.last_numbers for x in start.earlier_ssb])
        corrected = start._replace(numbers=start.numbers * by.survivors, f=start.f * by.last_f)
        return corrected, start._replace(numbers=start.numbers * by.last_numbers)

    def _in_equilibrium(self, model: AgeDynamics, f: Array) -> Start:
        per_recruit = model.biology.numbers_per_recruit(f, model.plus_group)
        return settled(model, per_recruit * model.equilibrium(f).recruits * self.scale, f)

    def _unfished(self, model: AgeDynamics) -> Start:
        return self._with_error(model, self._in_equilibrium(model, np.zeros(1)))

    def _with_error(self, model: AgeDynamics, start: Start) -> Start:
        noise = model.noise
        if not (self.sd or self.sd_by_age) or not noise.draws("start"):
            return start
        sd = np.array(self.sd_by_age or [self.sd])[:, None]
        common, *own = itertools.islice(noise.normal("start.numbers"), len(model.ages) + 1)
        z = np.sqrt(self.correlation) * common + np.sqrt(1 - self.correlation) * np.array(own)
        return start._replace(
            numbers=start.numbers * np.tile(np.exp(sd * z - sd**2 / 2), (model.sexes, 1))
        )

    def _f_at_depletion(self, model: AgeDynamics) -> Array:
        if self.depletion is None:
            return np.zeros(1)
        target = self.depletion.sample(model.noise, "start.depletion") * model.unfished.ssb
        return _f_holding(model, target, "depletion")


def _f_holding(model: AgeDynamics, ssb: Array, key: str) -> Array:
    f = model.f_at_ssb(ssb)
    if not np.allclose(model.equilibrium(f).ssb, ssb, rtol=1e-6, atol=0):
        change = "Lower it to the unfished SSB" if (ssb > model.unfished.ssb).any() else "Raise it"
        raise InputError(
            f"no constant F holds the stock at this {key.replace('ssb', 'SSB')}",
            f"{change}, or give the numbers at age as start.numbers.",
            place=("start", key),
        )
    return f


def _spared(start: Start, source: Source, model: AgeDynamics) -> Start:
    """A start that goes on from a source, times what its history's fishing has cost it."""
    gain, none = gains(model, source), np.zeros(1)
    earlier = [x * gain.ssb[year] for year, x in enumerate(start.earlier_ssb, -model.lag)]
    return start._replace(
        numbers=start.numbers * gain.numbers, f=none, catch=none, landings=none, earlier_ssb=earlier
    )


def pick_bootstraps(bootstraps: Array, noise: Noise) -> Array:
    """Each replicate's column of [age, bootstrap]; the best estimate is their median."""
    if bootstraps.shape[1] == 1 or not noise.draws("start"):
        return np.asarray(np.median(bootstraps, axis=1, keepdims=True))
    return bootstraps[:, noise.replicates % bootstraps.shape[1]]


def _continued(source: Source, lag: int, histories: Histories | None) -> Start:
    """The source's stock in the year after its last."""
    stock, numbers = source.stock, source.first_numbers()
    past = stock.history()
    ssb = histories.spawning.ssb[:-1] if histories else past["ssb"][:, None]
    earlier = [ssb[max(-back, -len(stock.years))] for back in range(lag, 0, -1)]
    f, catch, landings = (past[name][-1:] for name in ("f", "catch", "landings"))
    has_recruits, is_projected = bool(numbers[0] > 0), stock.next_numbers is None
    return Start(
        np.nan_to_num(numbers)[:, None], f, catch, landings, earlier, has_recruits, is_projected
    )
