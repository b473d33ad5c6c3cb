"""The [RECRUIT] section of an AGEPRO input file."""

import math
from typing import NamedTuple

import numpy as np

from hcrpipe.core.arrays import Array
from hcrpipe.core.draws import ANY, FRACTION, POSITIVE
from hcrpipe.stocks.readers.agepro.sections import Section

_CURVES = {5: "beverton_holt", 6: "ricker", 7: "shepherd", 8: "flat"}
_AUTOCORRELATED = 5  # models 10 to 13 are 5 to 8 with autocorrelation
_REFUSED = {
    1: "Markov matrix",
    2: "empirical recruits per spawner",
    4: "two-stage empirical recruits per spawner",
    9: "time-varying empirical",
    **dict.fromkeys(range(16, 20), "linear predictors"),
}


class Parametric(NamedTuple):
    """A curve with lognormal error around it. The curve is the median."""

    curve: str
    parameters: tuple[float, ...]
    variance: float
    autocorrelation: float = 0.0
    last_residual: float = 0.0


class Observed(NamedTuple):
    """Draws from past recruitments: model 3 takes one, and the others interpolate between two."""

    model: int
    recruits: Array
    above: Array | None = None
    """Model 15's, for an SSB above `cut`."""
    cut: float = 0.0
    """In model 21, the SSB below which recruits fall in line with it."""


class Fixed(NamedTuple):
    """One recruitment for each year."""

    recruits: Array


class Recruits(NamedTuple):
    """Each year draws one of the models. They count in units of `fish` and of `tonnes` of SSB."""

    models: list[Parametric | Observed | Fixed]
    chances: Array
    """As [year, model]."""
    fish: float
    tonnes: float


def read_recruits(section: Section, count: int, years: range) -> Recruits:
    """Read `count` models, and the chance of each in each year."""
    fish, tonnes, _ = section.numbers(3, "the two scales and the most observations")
    if not fish or not tonnes:
        raise section.error("a scale is zero", "Give 1 for none.")
    numbers = section.wholes(count, "the models' numbers")
    for number in numbers:
        if number in _REFUSED or not 1 <= number <= 21:
            name = f"recruitment model {number} ({_REFUSED.get(number, 'unknown')})"
            raise section.unsupported(name, "It runs models 3, 5 to 8, 10 to 15, 20 and 21.")
    chances = []
    for year in years:
        chances.append(section.numbers(count, f"the models' chances in {year}", FRACTION))
        if abs(chances[-1].sum() - 1) > 0.011:
            cause = f"the chances in {year} add up to {chances[-1].sum():g}"
            raise section.error(cause, "They must add up to 1.")
    models = [_model(section, number, years) for number in numbers]
    return Recruits(models, np.array([row / row.sum() for row in chances]), fish, tonnes)


def _model(section: Section, number: int, years: range) -> Parametric | Observed | Fixed:
    if number in _CURVES or (number - _AUTOCORRELATED in _CURVES and number < 14):
        return _parametric(section, number)
    counts = section.wholes(1 + (number == 15), f"the size of model {number}", POSITIVE)
    series = [section.numbers(count, f"the recruits of model {number}") for count in counts]
    if number == 20:
        if counts[0] < len(years) - 1:
            cause = f"{counts[0]} recruitments for the {len(years) - 1} years after the first"
            raise section.error(cause, "Give one for each.")
        return Fixed(series[0])
    cut = section.number("the SSB at which it changes", POSITIVE) if number in (15, 21) else 0.0
    return Observed(number, np.sort(series[0]), np.sort(series[1]) if number == 15 else None, cut)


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
