"""A second implementation of docs/rules.md: one replicate, in plain numbers.

It shares no code with hcrpipe, nor its design. No modifier wraps another here: a rule's list is
read as a set of terms, each of which acts at the point that the page gives it.

It reads a study with one rule and no random error. The stock has ages from 1 and Beverton-Holt
recruitment, and starts in equilibrium. Biases and `stock.changes` make forecasts go wrong.
"""

import math
from dataclasses import dataclass, replace
from statistics import NormalDist, fmean
from typing import NamedTuple

from scipy.optimize import brentq

LIMITS = ("max_change", "quota_bounds")


class Stock(NamedTuple):
    """At the start of a year."""

    numbers: tuple
    m: float
    last_f: float


class Advice(NamedTuple):
    """A quota; or an F, with the catch that is expected of it."""

    catch: float
    f: float | None = None

    def changed_to(self, catch):
        return self if math.isclose(catch, self.catch, rel_tol=1e-9) else Advice(catch)


class Biology:
    def __init__(self, stock, plan):
        self.weight, self.selectivity = stock["weight"], stock["selectivity"]
        self.spawner_weight = [w * x for w, x in zip(self.weight, stock["maturity"], strict=True)]
        self.f_early, self.m_early = (stock.get(f"{x}_before_spawning", 0) for x in "fm")
        self.all_of_it = [1] * len(self.weight)
        landed = stock.get("landed_fraction", self.all_of_it)
        self.counted = landed if plan.get("quota_on") == "landings" else self.all_of_it
        self.m, self.max_f = stock["natural_mortality"], plan.get("max_f", 5)
        self.steepness = stock["recruitment"]["steepness"]
        self.ssb0 = stock["recruitment"]["unfished_ssb"]
        self.r0 = self.ssb0 / self.ssb(self.per_recruit(0))

    def per_recruit(self, f):
        numbers = [1.0]
        for s in self.selectivity[:-1]:
            numbers.append(numbers[-1] * math.exp(-self.m - f * s))
        numbers[-1] /= 1 - math.exp(-self.m - f * self.selectivity[-1])
        return Stock(tuple(numbers), self.m, f)

    def equilibrium(self, depletion):
        ssb = depletion * self.ssb0
        recruits = self.recruits(ssb)
        f = brentq(lambda f: recruits * self.ssb(self.per_recruit(f)) - ssb, 0, 9, xtol=1e-14)
        return scaled(self.per_recruit(f), recruits)

    def recruits(self, ssb):
        h = self.steepness
        return 4 * h * self.r0 * ssb / (self.ssb0 * (1 - h) + ssb * (5 * h - 1))

    def ssb(self, stock, f=None):
        """An assessment takes the fishing before spawning to be at last year's F."""
        f = stock.last_f if f is None else f
        return sum(
            n * w * math.exp(-self.m_early * stock.m - self.f_early * f * s)
            for n, w, s in zip(stock.numbers, self.spawner_weight, self.selectivity, strict=True)
        )

    def biomass(self, stock):
        return sum(n * w for n, w in zip(stock.numbers, self.weight, strict=True))

    def catch(self, stock, f, shares=None):
        """By default, the part that quotas count."""
        ages = zip(
            stock.numbers, self.weight, self.selectivity, shares or self.counted, strict=True
        )
        return sum(
            n * w * share * f * s / (stock.m + f * s) * -math.expm1(-stock.m - f * s)
            for n, w, s, share in ages
        )

    def f_for(self, stock, advice):
        if advice.f is not None:
            return min(advice.f, self.max_f)
        if self.catch(stock, self.max_f) <= advice.catch:
            return self.max_f
        return brentq(lambda f: self.catch(stock, f) - advice.catch, 0, self.max_f, xtol=1e-14)

    def a_year_on(self, stock, f, strength=1):
        ages = zip(stock.numbers, self.selectivity, strict=True)
        *young, old, oldest = (n * math.exp(-stock.m - f * s) for n, s in ages)
        recruits = strength * self.recruits(self.ssb(stock, f))
        return Stock((recruits, *young, old + oldest), stock.m, f)


def scaled(stock, factor):
    return stock._replace(numbers=tuple(n * factor for n in stock.numbers))


@dataclass(frozen=True)
class Books:
    """What managers have before them when they advise on a fishing year."""

    year: int
    assessed: Stock
    assessment_year: int
    """That of the last real assessment, which a projection leaves behind."""
    waiting: tuple
    """What is to be taken in each calendar year from the assessed stock's on."""
    last_fished: float
    """Last year's quota, after banking."""
    last_quota: float
    """The same before banking."""
    owed: float = 0.0


class Term(NamedTuple):
    """The rule or one of its modifiers."""

    entry: dict
    forecasts: bool
    switches: int
    """How many switches are listed after it."""

    @property
    def kind(self):
        return self.entry["type"]


def modifiers_of(rule):
    return [{"type": x} if isinstance(x, str) else x for x in rule.get("modifiers", [])]


def terms_in(rule, year):
    """The rule that sets this year, and then the modifiers that act on it."""
    terms = [Term(rule, False, 0)]
    for entry in modifiers_of(rule):
        if entry["type"] == "forecast":
            terms = [x._replace(forecasts=True) for x in terms]
        elif entry["type"] == "switch":
            other = entry.get("first" if year < entry["years"] else "then")
            terms = terms_in(other, year) if other else terms
            terms = [x._replace(switches=x.switches + 1) for x in terms]
        else:
            terms.append(Term(entry, False, 0))
    return terms


def the(kind, terms):
    return next((x for x in terms if x.kind == kind), None)


class Managers:
    def __init__(self, study):
        self.plan, self.rule = study.get("management", {}), study["rules"][0]
        self.biology = Biology(study["stock"], self.plan)
        self.f_msy = study["reference_points"]["f_msy"]
        self.lag = self.plan.get("lag", 0)
        self.carried = (self.plan.get("fishing_year_starts", 1) - 1) / 12
        self.first_years, self.periods, self.bin_means = {}, {}, {}

    def forecast(self, books):
        stock = books.assessed
        for harvest in books.waiting:
            stock = self.biology.a_year_on(stock, self.biology.f_for(stock, harvest))
        return stock

    def seen_by(self, term, books):
        return self.forecast(books) if term.forecasts else books.assessed

    def advise(self, books):
        """The books with this year's advice entered, for the next year."""
        terms = terms_in(self.rule, books.year)
        if the("banking", terms) != the("banking", terms_in(self.rule, max(books.year - 1, 0))):
            books = replace(books, last_quota=books.last_fished, owed=0.0)
        agreed = the("agreed_catches", terms)
        if agreed and books.year < len(agreed.entry["catches"]):
            return self.entered(books, Advice(agreed.entry["catches"][books.year]), None)
        if interval := the("interval", terms):
            advice = self.by_interval(interval, terms, books)
        else:
            advice = self.limited(self.by_rule(terms, books), terms, books)
        return self.entered(books, advice, the("banking", terms))

    def entered(self, books, advice, banking):
        fished, owed = self.banked(banking, advice, books) if banking else (advice, 0.0)
        harvest = fished
        if self.carried:
            harvest = Advice(self.carried * books.last_fished + (1 - self.carried) * fished.catch)
        return replace(
            books,
            year=books.year + 1,
            waiting=(*books.waiting, harvest),
            last_fished=fished.catch,
            last_quota=advice.catch,
            owed=owed,
        )

    def expected(self, books, advice, banking):
        """Next year's books, if this advice is given and all goes as managers expect."""
        books = self.entered(books, advice, banking)
        if len(books.waiting) <= self.lag:
            return books
        stock = self.forecast(replace(books, waiting=books.waiting[:1]))
        return replace(books, assessed=stock, waiting=books.waiting[1:])

    def banked(self, term, advice, books):
        most, pattern = term.entry.get("share", 0.1) * advice.catch, term.entry["pattern"]
        due = advice.catch - books.owed
        borrowed = {
            "borrow": most,
            "bank": -most,
            "alternate": most if books.year % 2 else -most,
            "smooth": min(max(books.last_fished - due, -most), most),
        }[pattern]
        if self.biology.ssb(self.seen_by(term, books)) < term.entry.get("above", 0):
            borrowed = 0
        fished = max(due + borrowed, 0)
        return advice.changed_to(fished), fished - due

    def by_rule(self, terms, books):
        rule, stock = terms[0].entry, self.seen_by(terms[0], books)
        if bins := the("bins", terms):
            is_f, value = self.binned(rule, bins.entry, stock, books)
        else:
            is_f, value = self.bare(rule, stock, books)
        if not is_f:
            return Advice(value)
        by_f = self.plan.get("control") == "f"
        return Advice(self.biology.catch(stock, value), value if by_f else None)

    def bare(self, rule, stock, books):
        """Whether it gives an F, and the value."""
        ssb, biomass = self.biology.ssb(stock), self.biology.biomass(stock)
        match rule["type"]:
            case "constant_f":
                return True, rule["f"]
            case "ramp":
                share = (ssb - rule["lower"]) / (rule["upper"] - rule["lower"])
                return True, rule["f"] * min(max(share, 0), 1)
            case "constant_catch":
                return False, rule["catch"]
            case "harvest_rate":
                return False, rule["rate"] * biomass
            case "smoothed_harvest_rate":
                r = min(1, ssb / rule["trigger"])
                return False, r * ((1 - r / 2) * rule["rate"] * biomass + books.last_quota / 2)
            case "pacific_buffer":
                sd = 0.5 * (1 + 0.075 * max(books.year - books.assessment_year - 1, 0))
                buffer = math.exp(NormalDist().inv_cdf(rule["p_star"]) * sd)
                return False, buffer * self.biology.catch(stock, self.f_msy)

    def binned(self, rule, bins, stock, books):
        ssb, count = self.biology.ssb(stock), bins.get("count")
        edges = bins.get("edges") or [bins["up_to"] * (i + 1) / count for i in range(count)]
        if id(bins) not in self.bin_means:
            self.bin_means[id(bins)] = means = []
            for low, high in zip([0, *edges], [*edges, 2 * edges[-1]], strict=True):
                sizes = [low + (high - low) * x / 12 for x in range(1, 12, 2)]
                given = [self.bare(rule, scaled(stock, x / ssb), books) for x in sizes]
                means.append((given[0][0], fmean(value for _, value in given)))
        return self.bin_means[id(bins)][sum(ssb >= edge for edge in edges)]

    def limited(self, advice, terms, books):
        for term in (x for x in terms if x.kind in LIMITS):
            limit, stock, catch = term.entry, self.seen_by(term, books), advice.catch
            if term.kind == "quota_bounds":
                catch = min(max(catch, limit.get("min", 0)), limit.get("max", math.inf))
                if "max_f" in limit:
                    catch = min(catch, self.biology.catch(stock, limit["max_f"]))
            elif books.last_quota > 0 and self.biology.ssb(stock) >= limit.get("above", 0):
                catch = min(catch, books.last_quota * (1 + limit.get("up", math.inf)))
                catch = max(catch, books.last_quota * (1 - limit.get("down", 1)))
            advice = advice.changed_to(catch)
        return advice

    def by_interval(self, interval, terms, books):
        key = id(interval.entry)
        place = (books.year - self.first_years.setdefault(key, books.year)) % interval.entry[
            "years"
        ]
        if place == 0:
            self.periods[key] = self.period(interval, terms, books)
        advice = self.periods[key][place]
        if place == 0 or advice.f is None:
            return advice
        beside = [modifiers_of(x) for x in self.rules() if interval.entry in modifiers_of(x)]
        forecasts = interval.forecasts or {"type": "forecast"} in beside[0]
        stock = self.forecast(books) if forecasts else books.assessed
        return Advice(self.biology.catch(stock, advice.f), advice.f)

    def rules(self):
        switches = [x for x in modifiers_of(self.rule) if x["type"] == "switch"]
        return [self.rule, *(x.get("first") or x["then"] for x in switches)]

    def period(self, interval, terms, books):
        """The advice of each of its years."""
        years, method = interval.entry["years"], interval.entry.get("method", "held")
        if method == "held":
            return [self.limited(self.by_rule(terms, books), terms, books)] * years
        path, future, banking = [], books, the("banking", terms)
        for _ in range(years):
            # An interval that is listed before a switch knows nothing of the other rule.
            then = terms if interval.switches else terms_in(self.rule, future.year)
            yearly = [x for x in then if method == "projected" or x.switches > interval.switches]
            path.append(self.limited(self.by_rule(then, future), yearly, future))
            future = self.expected(future, path[-1], banking)
        if method == "projected":
            return path
        catch = fmean(x.catch for x in path)
        if method == "largest_constant":
            catch = self.within_ofl(catch, years, banking, books)
        advice = path[0].changed_to(catch) if years == 1 else Advice(catch)
        once = [x for x in terms if x.switches <= interval.switches]
        return [self.limited(advice, once, books)] * years

    def within_ofl(self, mean, years, banking, books):
        def is_safe(catch):
            future = books
            for _ in range(years + (self.carried > 0)):
                if catch > self.biology.catch(self.forecast(future), self.f_msy):
                    return False
                future = self.expected(future, Advice(catch), banking)
            return True

        if is_safe(mean):
            return mean
        safe, unsafe = 0, mean
        while unsafe - safe > 1e-11 * mean:
            middle = (safe + unsafe) / 2
            safe, unsafe = (middle, unsafe) if is_safe(middle) else (safe, middle)
        return safe


def simulate(study):
    """The SSB, F and catch of each year."""
    managers = Managers(study)
    biology, plan = managers.biology, managers.plan
    seen, missed = (
        1 + plan.get(f"{x}_error", {}).get("bias", 0) for x in ("assessment", "implementation")
    )

    def factor(of, year):
        changes = study["stock"].get("changes", [])
        return math.prod(
            x["factor"] for x in changes if x["of"] == of and year >= x["from_year"] - 1
        )

    stock = biology.equilibrium(study["stock"]["start"]["depletion"])
    last = plan.get("last_quota", biology.catch(stock, stock.last_f))
    books, found = Books(0, stock, 0, (), last, last), []
    for year in range(study["years"]):
        stock = stock._replace(m=biology.m * factor("natural_mortality", year))
        books = replace(books, assessed=scaled(stock, seen), assessment_year=year)
        while books.year <= year + managers.lag:
            books = managers.advise(books)
        f = missed * biology.f_for(stock, books.waiting[0])
        found.append((biology.ssb(stock, f), f, biology.catch(stock, f, biology.all_of_it)))
        books = replace(books, waiting=books.waiting[1:])
        stock = biology.a_year_on(stock, f, factor("recruitment", year + 1))
    return list(zip(*found, strict=True))
