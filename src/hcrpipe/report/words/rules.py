"""What each of our rules does, in words. Each function takes the parameters of its namesake."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from hcrpipe.core.values import Value
from hcrpipe.report.labels import in_turn
from hcrpipe.report.words.amounts import Amounts, percent, value_of, years_of

_NO_FISHING = "Does not fish."
_BASES = {"ssb": "SSB", "biomass": "total biomass"}
_OFL = "the overfishing limit (the catch at Fmsy)"


def constant_f(say: Amounts, f: Any) -> str:
    return f"Fishes at {say.f(f)}, whatever the stock." if say.is_set(f) else _NO_FISHING


def own_f(say: Amounts, f: Any) -> str:
    return f"Fishes at {say.f(f)} of its own, with no quota." if say.is_set(f) else _NO_FISHING


def step(say: Amounts, f: Any, threshold: Any, basis: str) -> str:
    if not (say.is_set(f) and say.is_set(threshold)):
        return constant_f(say, f)
    return f"{_while_above(say, f, threshold, basis)}, and not at all below that."


def ramp(say: Amounts, f: Any, lower: Any, upper: Any, basis: str) -> str:
    if not say.is_set(f) or say.same(lower, upper):
        return step(say, f, upper, basis)
    top = _while_above(say, f, upper, basis)
    if not say.is_set(lower):
        return f"{top}, and less in proportion below that."
    return f"{top}. Below that F falls in a straight line, to none at {say.weight(lower, basis)}."


def _while_above(say: Amounts, f: Any, level: Any, basis: str) -> str:
    return f"Fishes at {say.f(f)} while {_BASES[basis]} is at least {say.weight(level, basis)}"


def ices(say: Amounts, f: Any, lower: Any, trigger: Any, basis: str, blim_clause: bool) -> str:
    clause = (
        f" An F that would leave SSB under {say.weight('blim', 'ssb')} is cut to the one that "
        "reaches it, or to zero."
    )
    return ramp(say, f, lower, trigger, basis) + clause * (blim_clause and say.is_set(f))


def tier_3(say: Amounts, f: Any, lower: Any, upper: Any, closed_below: Any, basis: str) -> str:
    if math.isinf(say.size(lower)):
        lower = Value(0.05 * value_of(upper).factor, value_of(upper).reference)
    text = ramp(say, f, lower, upper, basis)
    if say.is_set(closed_below):
        text += f" The fishery closes under {say.weight(closed_below, basis)}."
    return text + " SSB is that at spawning, under the advised F." * (basis == "ssb")


def rebuild(say: Amounts, years: Any, target: Any, max_f: Any) -> str:
    return (
        f"Fishes at the constant F that is expected to bring SSB to {say.weight(target, 'ssb')} "
        f"in {years_of(say.size(years))} from each advice, but at most at {say.f(max_f)}. "
        "It does not fish if even that would fall short."
    )


def constant_catch(say: Amounts, catch: Any) -> str:
    text = f"Sets a catch of {say.weight(catch)}, whatever the stock."
    return text if say.is_set(catch) else _NO_FISHING


def harvest_rate(say: Amounts, rate: Any, from_age: int) -> str:
    return f"Takes {_of_biomass(say, rate, from_age)}." if say.is_set(rate) else _NO_FISHING


def _of_biomass(say: Amounts, rate: Any, from_age: int) -> str:
    biomass = f"biomass of age {from_age} and older" if from_age else "total biomass"
    return f"{say.share(rate)} of the {biomass}"


def escapement(say: Amounts, escapement: Any, share: Any, basis: str) -> str:
    return (
        f"Takes {say.share(share)} of the {_BASES[basis]} in excess of "
        f"{say.weight(escapement, basis)}, and nothing below that."
    )


def proportional_threshold(say: Amounts, f: Any, threshold: Any, threshold_in: str) -> str:
    floor = say.weight(threshold, threshold_in)
    if threshold_in == "ssb":
        floor = f"that of a steady stock with an SSB of {floor}"
    return f"Fishes at {say.f(f)}, but only on the total biomass in excess of {floor}."


def smoothed_harvest_rate(
    say: Amounts, rate: Any, trigger: Any, smoothing: Any, from_age: int, below_trigger: str
) -> str:
    text, cut = f"Takes {_of_biomass(say, rate, from_age)}", "the catch falls"
    if say.is_set(smoothing):
        text += f", averaged with last year's quota, which weighs {say.share(smoothing)}"
        cut = "that rate and that weight both fall" if below_trigger == "fade" else cut
    if not say.is_set(trigger):
        return f"{text}."
    return f"{text}. Under an SSB of {say.weight(trigger, 'ssb')}, {cut} in proportion."


def p_star(say: Amounts, cv: Any, max_p_star: Any, policy: Any, cv_by_year: Any) -> str:
    text = f"Sets the catch that has a chance P* of exceeding {_OFL}, given a CV of {say.share(cv)}"
    if cv_by_year:
        text += f" (but {in_turn(map(percent, cv_by_year))} in an advice's first years)"
    if len(policy) == 1:
        return f"{text}. P* is {percent(min(policy[0][1], say.size(max_p_star)))}."
    points = [
        f"{percent(p)} at {'an SSB of ' * (not i)}{say.weight(Value(x, 'ssb_msy'), 'ssb')}"
        for i, (x, p) in enumerate(policy)
    ]
    text += f". P* is {in_turn(points)}, straight between those and flat beyond"
    is_capped = not say.size(max_p_star) >= max(p for _, p in policy)
    return text + f", but at most {say.share(max_p_star)}" * is_capped + "."


def pacific_buffer(
    say: Amounts, p_star: Any, sigma: Any, natural_mortality: Any, lower: Any, upper: Any
) -> str:
    m = say.size(natural_mortality)
    text = (
        f"Sets the catch that has a {say.share(p_star)} chance of exceeding {_OFL}, given a sigma "
        f"of {say.plain(sigma)}. Sigma grows by {percent(0.52 * m if m > 0.15 else 0.075)} of that "
        "for each year after the first since the assessment, up to 2."
    )
    if not say.is_set(lower):  # the taper is then 1 at every SSB
        return text
    text += f" Under an SSB of {say.weight(upper, 'ssb')}"
    if say.same(lower, upper):
        return f"{text} it does not fish."
    return f"{text} the catch is cut further, to nothing at {say.weight(lower, 'ssb')}."


def index_ratio(
    say: Amounts,
    target_length: Any,
    multiplier: Any,
    recent_years: int,
    earlier_years: int,
    **safeguard: Any,
) -> str:
    factors = [
        f"by the survey index's trend (its mean over the last {years_of(recent_years)} against "
        f"the {years_of(earlier_years)} before)",
        *[f"by the mean length over {say.plain(target_length)}"] * say.is_set(target_length),
        f"by {say.plain(multiplier)}",
    ]
    return f"Multiplies the last quota {in_turn(factors)}. {_safeguard(say, **safeguard)}"


def index_rate(say: Amounts, rate: Any, multiplier: Any, **safeguard: Any) -> str:
    return (
        f"Sets the catch to the {_index(safeguard['index_years'])} times {say.plain(rate)}, times "
        f"{say.plain(multiplier)}. {_safeguard(say, **safeguard)}"
    )


def _index(years: int) -> str:
    return "latest index" if years == 1 else f"index's mean over {years} years"


def _safeguard(
    say: Amounts,
    lowest_index: Any,
    trigger_factor: Any,
    index_trigger: Any,
    index_years: int,
    up: Any,
    down: Any,
) -> str:
    trigger = say.plain(index_trigger)
    if math.isinf(say.size(index_trigger)):
        trigger = f"{say.plain(trigger_factor)} times {say.plain(lowest_index)}"
    return (
        f"If the {_index(index_years)} is under {trigger}, the catch is cut in proportion. "
        f"Otherwise it rises by at most {say.share(up)} and falls by at most {say.share(down)}."
    )


_INDICATORS = {
    "status": "SSB over SSBmsy",
    "f_ratio": "last year's F over Fmsy",
    "catch_ratio": "last year's catch over its quota",
    "ssb_trend": "the yearly change in SSB over {}",
    "recruits_trend": "the yearly change in recruits over {}",
    "index_trend": "the yearly change in the index over {}",
}


def decision_table(
    say: Amounts,
    indicators: dict[str, list[float]],
    levels: list[Any],
    scale: Any,
    bins: Any,
    weights: dict[str, float] | None,
    score_edges: list[float],
    trend_years: int,
    sets: str,
) -> str:
    classes = []
    for name, edges in indicators.items():
        cuts = f"split at {in_turn(map(percent, edges))}" if edges else "not split"
        weight = f"; {weights[name]:+g} for each reached" if weights else ""
        classes.append(f"{_INDICATORS[name].format(years_of(trend_years))} ({cuts}{weight})")
    order = "From the lowest class up" + ", the last of these changing fastest" * (len(classes) > 1)
    if weights:
        cuts = f", split at {in_turn(f'{x:g}' for x in score_edges)}" if score_edges else ""
        order = f"From the lowest score up{cuts}"
    elif bins is not None:
        levels = [levels[int(x) - 1] for x in np.ravel(bins)]
    if sets == "f":
        given = f"F to {in_turn(map(say.plain, levels))}"
    elif sets == "catch":
        given = f"the catch to {in_turn(map(say.weight, levels))}"
    else:
        base = {"ofl": _OFL, "last_quota": "the last quota", "limit": "its limit"}
        given = f"the catch to {in_turn(map(say.share, levels))} of "
        given += base[sets.removeprefix("share_of_")]
    times = f", each times {say.plain(scale)}" * (say.size(scale) != 1)
    verb = "Scores" if weights else "Classes"
    return f"{verb} the stock by {in_turn(classes)}. {order}, it sets {given}{times}."


def percent_change(say: Amounts, share_of_ofl: Any, margin: Any) -> str:
    limit = "its limit" if say.of_fleet else f"a limit of {say.share(share_of_ofl)} of {_OFL}"
    return (
        f"Changes the last catch by one of three steps: for SSB under SSBmsy, up to 1.5 times it, "
        f"and above. With {limit} within {say.share(margin)} of that catch, they are -10%, 0 and "
        "+10%. With a lower limit, up to -40%, up to -20%, and -10%. With a higher one, +10%, up "
        'to +20% and up to +40%. A step of "up to" stops at the limit.'
    )


OF_RULES: dict[str, Callable[..., str]] = {
    words.__name__: words
    for words in (
        *(constant_f, own_f, step, ramp, ices, tier_3, rebuild),
        *(constant_catch, harvest_rate, escapement, proportional_threshold, smoothed_harvest_rate),
        *(p_star, pacific_buffer, index_ratio, index_rate, decision_table, percent_change),
    )
}
