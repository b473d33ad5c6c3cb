"""Stock Synthesis's settings, as `SS_recruit.tpl` and `SS_popdyn.tpl` use them."""

import math
import re

from hcrpipe.stocks.readers.stock_synthesis.population import Population
from hcrpipe.stocks.source_settings import Setting

_BYCATCH = 2
_SAME = 0.001
# What Stock Synthesis adds to the name of a parameter that changes with time.
_BY_TIME = re.compile(r"_(BLK\d|ENV|DEV|Trend)", re.IGNORECASE)


def _changes(model: Population, start: str) -> list[str]:
    """The parameters by which those whose names start so change in the assessed years or later."""
    found = []
    for name, value in model.report.parameters(start):
        block = re.search(r"_BLK\d+\D+(\d+)$", name)
        is_initial = block and name.startswith("SR_regime") and int(block[1]) < model.years[0]
        is_by_time = _BY_TIME.search(name) and name != "SR_envlink"
        if is_by_time and not is_initial and (value or "repl" in name):
            found.append(name)
    return found


def _shifts(model: Population, era: str) -> list[tuple[str, float]]:
    """Each year of an era, and its expected recruits over the curve's. Empty with a cycle.

    A row of SPAWN_RECRUIT opens with the year, SSB, the curve's recruits, and those expected.
    """
    number = r" +(\d+(?:\.\d+)?(?:e[+-]\d+)?)"
    text = "" if _cycle(model) else model.report.section("SPAWN_RECRUIT")
    rows = re.findall(rf"^(\d+){number * 3} .* {era}", text, re.MULTILINE)
    return [(year, float(top) / float(curve)) for year, _, curve, top in rows if float(curve)]


def _regime(model: Population) -> str:
    if lasting := dict(model.report.parameters("SR_regime")).get("SR_regime"):
        return f"SR_regime is {lasting:.3g}"
    for year, times in _shifts(model, "Main")[-1:]:
        if not math.isclose(times, 1, rel_tol=_SAME):
            return f"SR_regime or SR_envlink multiplies recruitment by {times:.3g} in {year}"
    return next((f"{name} shifts recruitment" for name in _changes(model, "SR_regime")), "")


def _forecast_recruits(model: Population) -> str:
    for year, times in _shifts(model, "Fore")[:1]:
        if not math.isclose(times, 1, rel_tol=_SAME) and not _regime(model):
            return f"forecast.ss sets recruitment in {year} at {times:.3g} times the curve's"
    return ""


def _cycle(model: Population) -> str:
    steps = [value for _, value in model.report.parameters("RecrDev_Cycle")]
    return f"RecrDev_Cycle has a period of {len(steps)} years" if any(steps) else ""


def _changing_curve(model: Population) -> str:
    names = [name for name in _changes(model, "SR_") if not name.startswith("SR_regime")]
    return f"{names[0]} changes the stock-recruit parameters over time" if names else ""


def _no_deviations(model: Population) -> str:
    found = re.search(r"RecDev_method: +0\b", model.report.section("SPAWN_RECRUIT"))
    return "RecDev_method is 0" if found else ""


def _linked_biology(model: Population) -> str:
    names = [name for name, x in model.report.parameters(r"(?!SR_|LnQ|Q_)\S+_ENV_") if x]
    return f"{names[0]} links a parameter to a covariate or to the stock" if names else ""


def _bycatch(model: Population) -> str:
    table = model.report.find("DEFINITIONS")
    rows = table.where({"fleet_type": _BYCATCH}) if table else []
    return f"fleet_type is 2 for fleet {', '.join(x.cells[0] for x in rows)}" if rows else ""


SETTINGS: tuple[Setting[Population], ...] = (
    Setting(
        "SR_Function, SR_sigmaR, SR_autocorr, timevary_bio_4SRR",
        "Followed: they give the curve and its noise. An unknown curve gets a warning.",
    ),
    Setting(
        "max_bias_adj",
        "Followed: the curve is the median of recruitment for 0 and -3, and else the mean.",
    ),
    Setting(
        "RecDev_method",
        "With no recruitment deviations, sigmaR had no part in the fit. It is still taken as the "
        "SD: check stock.recruitment.sd.",
        _no_deviations,
    ),
    Setting(
        "SR_regime, SR_envlink",
        "The curve is read without a regime shift. To carry one forward, use stock.changes.",
        _regime,
    ),
    Setting(
        "RecrDev_Cycle",
        "A cycle in recruitment is not projected. To have one, give stock.recruitment.covariate.",
        _cycle,
    ),
    Setting(
        "SR_*_BLK*, SR_*_ENV*, SR_*_DEV*, SR_*_Trend*",
        "One curve, that of the benchmarks, holds for all projected years.",
        _changing_curve,
    ),
    Setting(
        "NatMort, GrowthModel, Maturity, Fecundity, Empirical_wt_at_age, F_Method",
        "Followed: M, F, weights and fecundity are read by year and age, with their blocks.",
    ),
    Setting(
        "*_ENV_*",
        "Such a link is not projected, so biology and selectivity do not depend on density or on "
        "the environment. Past years are resampled.",
        _linked_biology,
    ),
    Setting(
        "Spawn_month, Spawn_timing_in_season, FracFemale, Herm*",
        "Followed in SSB. Hermaphrodites keep the last year's mix of sexes, with a note.",
    ),
    Setting(
        "N_seasons, N_areas, N_bio_patterns, N_platoons, MOVEMENT, RECRUITMENT_DIST",
        "Merged with the same survivors, SSB and catch, with a note.",
    ),
    Setting(
        "fleet_type",
        "A bycatch fleet's F rises and falls with the others' here, where Stock Synthesis may "
        "hold it fixed or leave its catch out of MSY. A predator's kill is part of M.",
        _bycatch,
    ),
    Setting(
        "Benchmark_years, MSY_basis, F_report_basis",
        "Followed in the benchmarks. A proxy for MSY, or another measure of F, gets a note.",
    ),
    Setting(
        "forecast.ss",
        "The study replaces the model's own forecast, and the curve is read as it was fitted. For "
        "another level of recruitment, use stock.changes.",
        _forecast_recruits,
    ),
)
