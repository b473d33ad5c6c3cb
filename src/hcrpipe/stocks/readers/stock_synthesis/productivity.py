"""A Stock Synthesis model's own curve, benchmarks and reference points, and why ours may differ."""

import re

import numpy as np

from hcrpipe.core.errors import InputError
from hcrpipe.equations.spawning import ssb_per_recruit
from hcrpipe.stocks.knowledge import Productivity
from hcrpipe.stocks.readers.stock_synthesis.benchmarks import Benchmark
from hcrpipe.stocks.readers.stock_synthesis.curve import read_curve
from hcrpipe.stocks.readers.stock_synthesis.equilibrium import Cohort
from hcrpipe.stocks.readers.stock_synthesis.report import Report
from hcrpipe.stocks.readers.stock_synthesis.spawning import changes_sex
from hcrpipe.stocks.readers.stock_synthesis.yearly import Steps, Values
from hcrpipe.stocks.reading import Reading

_DEAD, _LANDED = "Dead_Catch_MSY|TotYield_MSY", "Ret_Catch_MSY|RetYield_MSY"
_PROXIES = {
    "fspr": "the F that gives its target SPR",
    "fbtgt": "the F that gives its target SSB, or F0.1",
    "mey": "the F of the highest profit",
    "set_": "a fixed F",
}
_MEASURES = {
    "exploit(bio)": "the catch over the summary biomass",
    "exploit(num)": "the catch over the summary numbers",
    "sum(full_fs)": "the sum of the fleets' highest F",
    "unweighted": "the plain mean of Z - M over its ages",
    "z-m": "Z - M of the fish of its ages together",
}
_CLOSE = 0.02


def read_productivity(
    past: Steps, sexes: list[list[int]], first: int, reading: Reading
) -> Productivity:
    """`sexes` holds the parts of each sex that is kept apart, and `first` is our first age.

    A flaw in these tables costs only what rests on them, as the past does not.
    """
    report, own = past.population.report, Productivity()
    if not report.section("SPAWN_RECRUIT"):
        return own
    _points(report, own, reading)
    if changes_sex(past.population):
        own.causes.append(
            "The fish change sex, so the sexes are merged and keep the last year's mix at each age."
        )
    try:
        # A number that overflows is a flaw like any other, and must not end as a silent infinity.
        with np.errstate(over="raise", invalid="raise", divide="raise"):
            _add_equilibrium(past, sexes, first, own, reading)
    except (InputError, ArithmeticError, ValueError) as error:
        cause = error.cause if isinstance(error, InputError) else "its numbers are out of range"
        own.causes.append(f"The source's stock-recruit curve could not be read: {cause}.")
        reading.warnings.append(own.causes[-1])
    return own


def _add_equilibrium(
    past: Steps, sexes: list[list[int]], first: int, own: Productivity, reading: Reading
) -> None:
    population, report = past.population, past.population.report
    cohort, seasons = Cohort(population), len(population.seasons)
    numbers, apart = cohort.numbers(past.m[:, -seasons:]), None
    years = [{name: x[-1:] for name, x in past.yearly(parts).items()} for parts in sexes]
    if spr := report.quantity("SPR_MSY"):
        try:
            benchmark = Benchmark(past, cohort)
            years = _benchmarks(benchmark, spr, sexes, own)
            numbers, apart = cohort.numbers(benchmark.m), benchmark.unfished_ssb
            own.benchmarks = [
                {name: x[0, first:] for name, x in year.items() if name != "numbers"}
                for year in years
            ]
        except InputError as error:
            own.causes.append(f"The biology of its benchmarks could not be read: {error.cause}.")
    elif "ssb_unfished" in own.reference_points:
        own.causes.append(
            "The run has no benchmarks, so its unfished SSB is that of its first year's biology."
        )
    at_first = (numbers[:, 0] + population.settlers(numbers).sum(axis=1))[:, first]
    recruits, settled = [float(at_first[parts].sum()) for parts in sexes], float(at_first.sum())
    per_recruit = sum(x * _unfished(year, first) for x, year in zip(recruits, years, strict=True))
    own.recruitment = read_curve(report, per_recruit, settled)
    # In 3.24, fish born in a season before that of spawning are of last year's parents.
    if cohort.settling[:, : population.spawning_season - 1, 0].any():
        own.recruitment["lag"] = first + 1
    if len(sexes) > 1:
        own.female_share = recruits[0] / settled
    if unfished := report.quantity("Recr_unfished") or report.quantity("Recr_Virgin"):
        own.reference_points["recruits_unfished"] = unfished * settled
    if apart and abs(gap := per_recruit / apart - 1) > _CLOSE:
        own.causes.append(
            "Areas and morphs are merged in the mix that they have at the source's MSY, which "
            f"moves unfished SSB per recruit by {gap:+.0%}."
        )


def _benchmarks(
    benchmark: Benchmark, spr: float, sexes: list[list[int]], own: Productivity
) -> list[Values]:
    """Of each sex, as one year. What does not give the source's own results is told."""
    report, (effort, is_known) = benchmark.report, benchmark.effort(spr)
    at_msy = benchmark.at(effort)
    if not is_known:
        own.causes.append(
            "The report does not say how the fleets share F in its benchmarks, so they share the "
            "catch as in the last year."
        )
    ssb, recruits = report.quantity("SSB_unfished"), report.quantity("Recr_unfished")
    if ssb and recruits and abs(gap := benchmark.unfished_ssb * recruits / ssb - 1) > _CLOSE:
        own.causes.append(
            f"The biology that the report gives for its benchmarks has an unfished SSB per recruit "
            f"{gap:+.0%} from the one that it states."
        )
    ssb, dead = report.quantity("SSB_MSY"), report.quantity(_DEAD)
    per_ssb = float(at_msy.catch.dead_biomass.sum()) / benchmark.ssb(effort)
    if ssb and dead and abs(gap := per_ssb * ssb / dead - 1) > _CLOSE:
        own.causes.append(
            f"At its own SPR, the selectivity and weights that the report gives for its benchmarks "
            f"take a catch per SSB {gap:+.0%} from the one that it states."
        )
    return [at_msy.yearly(parts) for parts in sexes]


def _unfished(year: Values, first: int) -> float:
    """SSB per recruit of the first age, as a yearly model has it."""
    one = {name: x[0, first:] for name, x in year.items()}
    return float(ssb_per_recruit(one | {"fishing_mortality": np.zeros(1)}, plus_group=True))


def _points(report: Report, own: Productivity, reading: Reading) -> None:
    """Its MSY is kept only if it is the peak of the yield curve."""
    if unfished := report.quantity("SSB_unfished") or report.quantity("S[SP]B_Virgin"):
        own.reference_points["ssb_unfished"] = unfished
    ssb, dead, landed = map(report.quantity, ("SSB_MSY", _DEAD, _LANDED))
    if not (ssb and dead):
        return
    found = re.search(r"\nMSY_basis:_?(.*)", report.text)
    basis = found[1].lower() if found else ""
    proxy = next((text for key, text in _PROXIES.items() if key in basis), None)
    _tell_of_f(report, "F in place of Fmsy" if proxy else "Fmsy", reading)
    if proxy:
        spr = 100 * (report.quantity("SPR_MSY") or 0)
        own.causes.append(
            f"What the source calls MSY is a proxy: {proxy}. It has an SPR of {spr:.3g}%, an SSB "
            f"of {ssb:,.6g} and a catch of {dead:,.6g} t. Our MSY is the peak of the yield curve."
        )
        reading.notes.append(own.causes[-1])
        own.reference_points |= {"ssb_msy_proxy": ssb, "catch_msy_proxy": dead}
        return
    own.reference_points |= {"ssb_msy": ssb, "catch_msy": dead} | (
        {"msy": landed} if landed else {}
    )
    if landed and landed < (1 - _CLOSE) * dead and "retained" not in basis:
        own.causes.append(
            f"The source's MSY is at the peak of the dead catch, of which {1 - landed / dead:.0%} "
            "is discarded. Ours is at the peak of the landings, which comes at a lower F."
        )


def _tell_of_f(report: Report, name: str, reading: Reading) -> None:
    found = re.search(r"\nF_(?:std_)?report_basis:.*with_F=(.*)", report.text)
    basis = found[1].lower() if found else ""
    measure = next((text for key, text in _MEASURES.items() if key in basis), None)
    if measure and (f := report.quantity("annF_MSY|Fstd_MSY")):
        same = "unweighted" in basis and reading.fbar_ages
        reading.notes.append(
            f"The source's {name} is {f:.4g}, as {measure}."
            + ("" if same else " Our F is a plain mean over ages, so the two cannot be compared.")
        )
