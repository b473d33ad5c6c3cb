"""The warnings that go with real advice."""

import contextlib
from collections.abc import Iterator

import numpy as np

from hcrpipe.analyses.advice.adviser import FIRST, STOCK, Adviser
from hcrpipe.analyses.diagnostics.scale import Scale, of_rule
from hcrpipe.core.errors import InputError, MissingQuantityError, suggest
from hcrpipe.engine.references import References
from hcrpipe.equations.risk import is_below
from hcrpipe.estimation.given import NEVER_GUESSED
from hcrpipe.rules.advice import Advice, f_of
from hcrpipe.rules.caveats import caveats
from hcrpipe.rules.index import LENGTH_RATIO, UNDEFINED_TREND
from hcrpipe.rules.policies import ssb_left

_USUAL = (
    "ssb",
    "biomass",
    "recruits",
    "ofl",
    "numbers",
    "years_ahead",
    "interim_catch",
    "interim_f",
)


def about_fleets(adviser: Adviser, years: int) -> Iterator[str]:
    """Where their part is only approximate, or rests on a year that was not given."""
    if not adviser.sharing:
        return
    yield from adviser.sharing.warnings
    if adviser.references and adviser.references.model.turns and "year" not in adviser.given.series:
        year = adviser.references.scenario.stock.first_year + adviser.year
        yield f"The allocation and gear are those of {year}. For another, give year=<year>."
    if years > 1:
        yield "The fleets' parts are of the first year. Later years take the plain shares."
    if adviser.plan.fishing_year_starts > 1:
        yield "Each fleet's F is as if its quota were taken within one calendar year."


def about_inputs(adviser: Adviser, reassessed: bool) -> Iterator[str]:
    """What was not used, what was borrowed, and what is only approximate."""
    given, references = adviser.given, adviser.references
    known = [*_USUAL, *NEVER_GUESSED, *given.used]
    known += references.names() if references else [*adviser.own_points, *adviser.origins]
    known += adviser.sharing.check_names() if adviser.sharing else ()
    interim = adviser.plan.assessment and adviser.plan.assessment.forecast.interim
    if interim == "last_f" and "interim_f" not in given.series and adviser.now.pending:
        yield "The study's forecast keeps the last F. This one takes quotas: give interim_f."
    for name, series in (x for x in given.series.items() if x[0] not in adviser.fitted):
        if name not in known and not name.startswith(("biomass_", "ssb_spr", "f_spr")):
            hint = "Last year's is last_f; a rule's is a --parameter." if name == "f" else ""
            raise InputError(f"unknown estimate '{name}'", hint or suggest(name, known))
        if not (used := given.used.get(name, 0)):
            yield f"The rule did not use '{name}'."
        elif used < len(series):
            hint = " For a mean, give the rule 'index_years'." * (name == "index")
            yield f"Only the last {used} of {len(series)} values of '{name}' were used.{hint}"
    for name, value in adviser.working.steps:
        if name == LENGTH_RATIO and not 0.3 < value[0] < 3:
            yield f"Check the units: the mean length is {value[0]:.3g} times its target."
    if UNDEFINED_TREND in adviser.working.read:
        yield f"The ratio {UNDEFINED_TREND}."
    assumed = {name for name, origin in adviser.origins.items() if origin == STOCK}
    if references and "ssb_spr40" in assumed.intersection(references.bases):
        assumed.add("recruits_mean")
    lag = adviser.lag * bool(given.borrowed)
    for caveat in caveats(adviser.rule, lag, assumed, adviser.plan.control == "f"):
        yield f"Of {adviser.rule.name if adviser.rule.fleets else adviser.rule.kind}: {caveat}."
    if reassessed and _reads_its_age(adviser):
        yield (
            "Each later period is taken to have a new assessment, as in the simulation. For "
            "years from this one alone, add the modifier {type: interval, method: projected}."
        )
    if "index" in given.used and not (references and Scale(references).index()):
        yield from _index_beside_its_trigger(adviser)
    if references:
        yield from _about_the_stock(adviser, references)


def below_blim(adviser: Adviser, advice: Advice) -> Iterator[str]:
    """Whether this advice breaks ICES's Blim clause, which is off or overruled."""
    is_set = "blim" in adviser.own_points or "blim" in adviser.given.series
    if adviser.rule.kind != "ices" or not is_set:
        return
    with contextlib.suppress(MissingQuantityError):
        stock, blim = adviser.now.forecast(), adviser.reference("blim")[0]
        if not stock.settle(advice).value[0]:
            return
        left = stock.after(advice).ssb if adviser.stock else stock.ssb
        if adviser.stock and (f := f_of(advice)) is not None and not np.isnan(f[0]):
            left = ssb_left(stock, f)
        if is_below(left[0], blim):
            is_on = adviser.rule.steps[0].settings["blim_clause"]
            yield (
                f"SSB {'would be left at' if adviser.stock else 'is'} {left[0]:.6g}, under Blim "
                f"({blim:.6g}). ICES would advise the catch that reaches Blim, or none"
                + (", but a modifier overrules that." if is_on else ": set blim_clause: true.")
            )


def _reads_its_age(adviser: Adviser) -> bool:
    first = adviser.rule.steps[0]
    return first.identity == "pacific_buffer" or bool(first.settings.get("cv_by_year"))


def _index_beside_its_trigger(adviser: Adviser) -> Iterator[str]:
    """Where the study has no survey, the rule's own settings show the scale of its index."""
    highest = max(adviser.given.series["index"])
    for axis in adviser.rule.axes:
        if (name := axis.parameter.name) in ("lowest_index", "index_trigger"):
            level = axis.resolve(FIRST, adviser.reference)[0]
            if 0 < level < np.inf and highest and not 1 / 200 < highest / level < 200:
                yield f"Check the units: index is at most {highest:.6g}, but {name} is {level:.6g}."


def _about_the_stock(adviser: Adviser, references: References) -> Iterator[str]:
    given, stock, scale = adviser.given, adviser.stock, Scale(references)
    assert stock
    doubts = [scale.doubt(name, name, np.array(given.series[name])) for name in given.used]
    if "numbers" in given.used or adviser.data:
        label = "the SSB of these numbers" if "numbers" in given.used else "the fit's SSB"
        doubts.append(scale.doubt(label, "ssb", stock.estimate().measure("ssb")))
    doubts += of_rule(adviser.rule, scale, adviser.reference)
    yield from (f"Check the units: {doubt}." for doubt in doubts if doubt)
    if not given.borrowed:
        return
    basis = [f"as it starts, in year {references.scenario.stock.first_year}"]
    basis = stock.changes if "numbers" in given.used else [*basis, *stock.changes]
    if adviser.data:
        basis = [f"at the start of {adviser.data.year}", *stock.changes]
        yield f"The stock is the fit's ({', '.join(basis)}); reference points the study's."
    else:
        yield f"Taken from the study's stock ({', '.join(basis)}): {', '.join(given.borrowed)}."
    if stock.changes:
        yield from stock.disagreements()
    if adviser.lag and not adviser.now.pending and _looked_ahead(adviser):
        yield (
            "The forecast leaves out the years of the lag. Give their catches, as "
            "interim_catch=[...]."
        )
    if stock.assumed_f is not None:
        yield (
            "Fishing comes before spawning, so SSB is taken to be under last year's F, which "
            f"is taken to be the study's {stock.assumed_f:.3g}. Give it, as last_f=<number>."
        )
    if "a forecast" not in given.borrowed:
        return
    for year, catch, most in () if "interim_f" in given.used else adviser.interim_cuts():
        yield (
            f"The forecast takes {most:.6g} in its year {year}, not {catch:.6g}: the stock gives "
            "no more at max_f. Check the units."
        )
    if getattr(references.scenario.stock, "changes", ()):
        yield "A forecast knows nothing of the stock's later 'changes', here or in a run."
    if stock.guesses_parents and not adviser.data:
        yield (
            "The next recruits come from earlier SSBs, which are taken in proportion to this "
            "year's. Give them oldest first, as ssb=[..., ...]."
        )
    splits = adviser.plan.fishing_year_starts > 1
    quotas = 1 if "interim_catch" in given.series else len(adviser.now.pending) + 1
    if splits and len(given.series.get("last_quota", ())) < quotas:
        yield (
            f"Fishing years are split, so the forecast needs the last {quotas} quotas, as "
            "last_quota=[...]. One that is not given is taken to be like the next."
        )


def _looked_ahead(adviser: Adviser) -> bool:
    return (
        "a forecast" in adviser.given.borrowed
        or "forecast" in adviser.working.read
        or bool(adviser.fleets and not adviser.data)
    )
