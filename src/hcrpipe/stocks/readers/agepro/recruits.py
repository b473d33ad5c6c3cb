"""The [RECRUIT] section of an AGEPRO input file."""

import math
from typing import NamedTuple, TypeAlias

import numpy as np

from hcrpipe.core.arrays import Array
from hcrpipe.core.draws import ANY, FRACTION, POSITIVE
from hcrpipe.stocks.readers.agepro.sections import Section

_CURVES = {5: "beverton_holt", 6: "ricker", 7: "shepherd", 8: "flat"}
_AUTOCORRELATED = 5  # models 10 to 13 are 5 to 8 with autocorrelation


class Parametric(NamedTuple):
    """A curve with lognormal error around it. The curve is the median."""

    curve: str
    parameters: tuple[float, ...]
    variance: float
    autocorrelation: float = 0.0
    last_residual: float = 0.0


class Observed(NamedTuple):
    """Draws from the past: model 3 takes one value, and the others interpolate between two."""

    model: int
    recruits: Array
    """Sorted. In models 2 and 4, per unit of SSB."""
    above: Array | None = None
    """Those of models 4 and 15 for an SSB above `cut`."""
    cut: float = 0.0
    """In model 21, the SSB below which recruits fall in line with it."""

    @property
    def per_spawner(self) -> bool:
        """Whether what is drawn multiplies SSB."""
        return self.model in (2, 4)


class Markov(NamedTuple):
    """Levels of recruitment, whose chances depend on the class of SSB."""

    recruits: Array
    cuts: Array
    """The SSB at which each class but the first begins."""
    chances: Array
    """As [class, level]."""


class Predicted(NamedTuple):
    """A regression on series that are known by year, with normal error."""

    linear: Array
    """Each year's intercept plus its predictors' terms."""
    variance: float
    is_log: bool
    """Whether that is the log of the mean."""
    per_spawner: bool


class Fixed(NamedTuple):
    """One recruitment for each year."""

    recruits: Array


Model: TypeAlias = Parametric | Observed | Markov | Predicted | Fixed


class Recruits(NamedTuple):
    """Each year draws one of the models. They count in units of `fish` and of `tonnes` of SSB."""

    models: list[Model]
    chances: Array
    """As [year, model]."""
    fish: float
    tonnes: float
    skipped: int = 0
    """The year classes that the bootstraps already hold: one, if the first age is 0."""


def read_recruits(section: Section, count: int, years: range, first_age: int = 1) -> Recruits:
    """Read `count` models, and the chance of each in each year of spawning."""
    fish, tonnes, _ = section.numbers(3, "the two scales and the most observations")
    if not fish or not tonnes:
        raise section.error("a scale is zero", "Give 1 for none.")
    numbers = section.wholes(count, "the models' numbers")
    for number in numbers:
        if number == 9:
            cause = "recruitment model 9 (time-varying empirical) was withdrawn in AGEPRO 4.0"
            raise section.error(cause, "Give a model 3 for each year, with a chance of 1 in it.")
        if not 1 <= number <= 21:
            raise section.error(f"there is no recruitment model {number}", "Give one of 1 to 21.")
    chances = np.array([_chances(section, count, f"the models' chances in {x}") for x in years])
    skipped = int(first_age == 0)
    models = [
        _model(section, number, dict(zip(years, used, strict=True)), skipped)
        for number, used in zip(numbers, chances.T > 0, strict=True)
    ]
    return Recruits(models, chances, fish, tonnes, skipped)


def _chances(section: Section, count: int, what: str) -> Array:
    chances = section.numbers(count, what, FRACTION)
    if abs((whole := float(chances.sum())) - 1) > 0.011:
        raise section.error(f"{what} add up to {whole:g}", "They must add up to 1.")
    return chances / whole


def _model(section: Section, number: int, used: dict[int, bool], skipped: int) -> Model:
    """`used` says of each year whether this model can be drawn in it."""
    if number == 1:
        return _markov(section)
    if 5 <= number <= 13:
        return _parametric(section, number)
    if 16 <= number <= 19:
        return _predicted(section, number, used)
    if number == 20:
        return _fixed(section, used, skipped)
    return _observed(section, number)


def _observed(section: Section, number: int) -> Observed:
    series = []
    for count in section.wholes(1 + (number in (4, 15)), f"the size of model {number}", POSITIVE):
        values = section.numbers(count, f"the recruits of model {number}")
        if number in (2, 4):
            values /= section.numbers(count, f"the SSBs of model {number}", POSITIVE)
        series.append(np.sort(values))
    cut = section.number("the SSB at which it changes") if number in (4, 15, 21) else 0.0
    return Observed(number, series[0], series[1] if len(series) > 1 else None, cut)


def _fixed(section: Section, used: dict[int, bool], skipped: int) -> Fixed:
    [count] = section.wholes(1, "the size of model 20", POSITIVE)
    recruits = section.numbers(count, "the recruits of model 20")
    if skipped and count == len(used) - 1:  # from the second year, as AGEPRO's help has it
        return Fixed(np.insert(recruits, 0, 0))
    for year in list(used)[count : len(used) - 1 + skipped]:
        if used[year]:
            cause = f"the {count} recruitments of model 20 end before the year class of {year}"
            raise section.error(cause, "Give one for each year after the first.")
    return Fixed(recruits)


def _markov(section: Section) -> Markov:
    levels, classes = section.wholes(2, "the numbers of recruit levels and SSB classes", POSITIVE)
    recruits = section.numbers(levels, "the recruit levels of model 1")
    cuts = section.numbers(classes, "the SSBs at which the classes end")[:-1]  # the last is open
    if (np.diff(cuts) < 0).any():
        raise section.error("the SSB classes are out of order", "Give the lowest first.")
    rows = [_chances(section, levels, f"the chances of SSB class {i + 1}") for i in range(classes)]
    return Markov(recruits, cuts, np.array(rows))


def _predicted(section: Section, number: int, used: dict[int, bool]) -> Predicted:
    what = f"the number of predictors, variance and intercept of model {number}"
    count, variance, intercept = section.numbers(3, what, ANY).tolist()
    if count < 0 or count % 1 or variance < 0:
        hint = "The first must be a whole number, and neither it nor the variance negative."
        raise section.error(f"{what} are out of range", hint)
    linear, is_log = np.full(len(used), intercept), number in (17, 19)
    for coefficient in section.numbers(int(count), "the coefficients", ANY) if count else ():
        linear += coefficient * section.numbers(len(used), "a predictor by year", ANY)
    for (year, is_used), value in zip(used.items(), linear, strict=True):
        if is_log and value > 100:
            cause = f"model {number} predicts a logarithm of {value:g} in {year}"
            raise section.error(cause, "Give the intercept and coefficients on the log scale.")
        if is_used and not is_log and value < -5 * math.sqrt(variance):
            cause = f"model {number} predicts {value:g} in {year}, so almost no draw is positive"
            raise section.error(cause, "Check the coefficients and that year's predictors.")
    return Predicted(linear, variance, is_log, per_spawner=number < 18)


def _parametric(section: Section, number: int) -> Parametric:
    curve = _CURVES[number if number in _CURVES else number - _AUTOCORRELATED]
    size, what = {"shepherd": 4, "flat": 2}.get(curve, 3), f"the parameters of model {number}"
    *parameters, spread = section.numbers(size, what, ANY).tolist()
    if spread < 0 or (curve != "flat" and min(parameters) <= 0):
        raise section.error(f"{what} are out of range", "They must be positive.")
    if curve == "flat":
        if abs(parameters[0]) > 100:
            raise section.error("the mean is out of range", "Give the mean of the logarithm.")
        parameters = [math.exp(parameters[0])]
    if number in _CURVES:
        # Model 8 alone is given a standard deviation.
        return Parametric(curve, tuple(parameters), spread**2 if number == 8 else spread)
    phi, residual = section.numbers(2, "the autocorrelation and the last residual", ANY)
    if abs(phi) >= 1:
        raise section.error(f"{phi:g} is no autocorrelation", "It must be between -1 and 1.")
    return Parametric(curve, tuple(parameters), spread, phi, residual)
