"""Metrics in plain words, with the study's own thresholds and years."""

import math
import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from hcrpipe.engine.metric_names import OF_ALL_YEARS, REBUILT, metric_named, split, split_fleet
from hcrpipe.engine.references import defaults_of
from hcrpipe.report.labels import POINTS, in_turn, number, quoted, written
from hcrpipe.report.look import Look

_NAMED = 6
_THRESHOLDS = {
    **{POINTS[x]: x for x in ("blim", "f_msy", "ssb_msy")},
    **{f"ssb_{x}": f"ssb_{x}" for x in ("overfished", "depleted", "collapsed", "rebuilt")},
}
_THRESHOLD = re.compile(rf"\b({'|'.join(_THRESHOLDS)})\b")
_PLAIN = {
    "catch": "a mean catch of {} a year",
    "landings": "mean landings of {} a year",
    "discards": "mean dead discards of {} a year",
    "ssb": "a mean spawning stock of {}",
    "f": "a mean F of {}",
    "catch_median": "a median catch of {} a year",
    "ssb_median": "a median spawning stock of {}",
    "f_median": "a median F of {}",
    "catch_rel_msy": "a mean catch of {} times MSY",
    "ssb_rel_msy": "a mean spawning stock of {} times SSBmsy",
    "ssb_rel_unfished": "a mean spawning stock of {} times the unfished",
    "ssb_rel_dynamic": "a mean spawning stock of {} times what it would be unfished",
    "catch_cv": "a catch that varies by {} around its mean",
    "aav": "a mean change in catch of {} from year to year",
    "iav": "swings in catch of {} from year to year",
    "iav_median": "a median change in catch of {} from year to year",
    "closed": "no fishing in {} of years",
    "overfishing": "overfishing in {} of years, with F above Fmsy",
    "overfished": "an overfished stock in {} of years, below ssb_overfished",
    "depleted": "a depleted stock in {} of years, below ssb_depleted",
    "kobe_green": "neither overfishing nor a stock below SSBmsy in {} of years",
    "risk1": "a chance of {} in an average year that the spawning stock is below Blim",
    "risk2": "a chance of {} that the spawning stock is ever below Blim",
    "risk3": "a chance of {} in the worst year that the spawning stock is below Blim",
    "collapsed": "a chance of {} that the stock ever collapses below ssb_collapsed",
    "rebuilt": "a chance of {} that the spawning stock has reached ssb_rebuilt",
    "ends_rebuilt": "a chance of {} that the spawning stock is at or above ssb_rebuilt",
    "shortfall": "a catch short of the advice in {} of years",
    "overage": "a catch over the quota in {} of years",
    "unsolved": "no F found for the quota in {} of years",
    "failed_fits": "a failed assessment in {} of years",
}
_SHORT = {
    "overfishing": "the share of years with overfishing",
    "overfished": "the share of years below ssb_overfished",
    "depleted": "the share of years below ssb_depleted",
    "closed": "the share of years closed",
    "risk1": "the yearly chance of being below Blim",
    "risk2": "the chance of ever being below Blim",
    "risk3": "the worst year's chance of being below Blim",
    "collapsed": "the chance of collapse",
    "rebuilt": "the chance of having rebuilt",
    "ends_rebuilt": "the chance of being rebuilt",
    "catch": "catch",
    "landings": "landings",
    "catch_median": "median catch",
    "aav": "the mean change in catch",
    "iav": "the swings in catch",
    "iav_median": "the median change in catch",
    "catch_cv": "the variation in catch",
}


class Fact(NamedTuple):
    """A phrase around one value."""

    before: str
    value: str
    after: str

    def __str__(self) -> str:
        return "".join(self)


def quantity(look: Look, metric: str, value: float) -> str:
    """A metric's value with its unit."""
    return written(metric, value) + f" {look.unit(metric)}" * ("{" in metric_named(metric).unit)


def bounds_in_words(look: Look, metric: str) -> str:
    """As 'at most 5%'; empty for a metric with no limit."""
    words = {1: "at most", -1: "at least"}
    own = (bound for bound in look.goal.bounds if bound[0] == metric)
    return listed(f"{words[side]} {quantity(look, metric, value)}" for _, value, side in own)


def limits_in_words(look: Look) -> str:
    """As 'Risk 3 at most 5%'."""
    return listed(f"{metric_named(x).title} {bounds_in_words(look, x)}" for x in look.goal.limits)


def listed(items: Iterable[str]) -> str:
    """As 'a, b and c', with a long list cut short."""
    words = list(items)
    if len(words) > _NAMED + 1:
        words[_NAMED:] = [f"{len(words) - _NAMED:,} more"]
    return in_turn(words)


class Terms:
    """The words for some scenarios. What differs between them is named, and not given a value."""

    def __init__(self, look: Look, scenarios: Sequence[str]) -> None:
        self._look, self._scenarios = look, [look.scenarios[name] for name in scenarios]
        table = look.results["reference_points"]
        table = table[table["scenario"].isin(scenarios)]
        self._points = {name: rows.to_numpy() for name, rows in table.groupby("name")["value"]}

    def fact(self, metric: str, value: float) -> Fact:
        """As 'a mean catch of', '120 t', 'a year'."""
        before, after = map(self._with_thresholds, _PLAIN[split(metric)[0]].split("{}"))
        return Fact(before, quantity(self._look, metric, value), after + self._scope(metric))

    def short(self, metric: str) -> str:
        """As 'the chance of collapse'."""
        if (words := _SHORT.get(split(metric)[0])) is None:
            return metric_named(metric).title
        words = re.sub(r"ssb_\w+", lambda found: self._threshold(found[0]), words)
        return words + self._scope(metric, pause="")

    def meaning(self, metric: str) -> str:
        """Its definition."""
        (fleet, _), (plain, period) = split_fleet(metric), split(metric)
        about = metric_named(f"_.{plain}" if fleet else plain)
        text = self._with_thresholds(about.meaning.removeprefix("Of the fleet '_'. "))
        return f"{text[:-1]}{self._scope(metric)}." if fleet or period else text

    def basis(self) -> str:
        """The futures and the years that the metrics cover."""
        counts = sorted({x["replicates"] for x in self._scenarios})
        span = " to ".join(f"{x:,}" for x in dict.fromkeys([counts[0], counts[-1]]))
        futures = "one simulated future" if counts == [1] else f"{span} simulated futures"
        return f"From {futures}, over {self._years('')}."

    def _years(self, period: str) -> str:
        spans = set()
        for scenario in self._scenarios:
            last = scenario["stock"]["first_year"] + scenario["years"] - 1
            usual = last + 1 - (scenario["evaluate_last"] or scenario["years"]), last
            if span := scenario.get("periods", {}).get(period) if period else usual:
                spans.add(tuple(span))
        if len(spans) != 1:
            return f"the period {quoted(period)}" if period else "each scenario's own years"
        first, last = spans.pop()
        return f"year {first}" if first == last else f"years {first} to {last}"

    def _scope(self, metric: str, pause: str = ",") -> str:
        fleet, (plain, period) = split_fleet(metric)[0], split(metric)
        when = f"{pause} in {self._years(period)}" if period else ""
        if plain in REBUILT and (span := self._years(period)).startswith("year"):
            when = f" {'by' if plain == 'rebuilt' else 'in'} year {span.split()[-1]}"
        elif plain in OF_ALL_YEARS and plain != "collapsed":
            when = f"{pause} in all the years simulated"
        return f" for the fleet {quoted(fleet)}" * bool(fleet) + when

    def _with_thresholds(self, text: str) -> str:
        return _THRESHOLD.sub(lambda found: self._threshold(_THRESHOLDS[found[1]]), text)

    def _threshold(self, name: str) -> str:
        """As 'Blim (0.2 x unfished SSB, 120 t)'."""
        if name == "ssb_rebuilt" and name not in self._points:  # listed only where it is set
            return self._threshold("ssb_msy")
        values = self._points.get(name, [math.nan])
        parts = [self._definition(name)]
        if len(set(map(number, values))) == 1 and math.isfinite(values[0]):
            parts.append(number(values[0]) + f" {self._look.ssb_units}" * (name != "f_msy"))
        parts = list(filter(None, parts))
        if name in POINTS:
            return f"{POINTS[name]} ({', '.join(parts)})" if parts else POINTS[name]
        if len(parts) == 2:
            return f"{parts[0]} ({parts[1]})"
        return parts[0] if parts else f"each scenario's own {name}"

    def _definition(self, name: str) -> str:
        """What it is a multiple of, if that is the same in all the scenarios."""
        given = {str(x["reference_points"].get(name, "")) for x in self._scenarios}
        if len(given) > 1:
            return ""
        factor, _, base = (given.pop() or self._default(name)).rpartition(" * ")
        if not base[:1].isalpha() or base == name:
            return ""
        return f"{factor} \u00d7 " * (factor not in ("", "1")) + POINTS.get(base, base)

    def _default(self, name: str) -> str:
        """Nothing where the model has a value of its own."""
        for default in defaults_of(name):
            own, base = self._points.get(name), self._points.get(default.reference or "")
            if own is not None and base is not None and len(own) == len(base):
                is_in_use = (abs(own - default.factor * base) <= 1e-9 * abs(own)).all()
                return f"{default.factor:g} * {default.reference}" * bool(is_in_use)
        return ""
